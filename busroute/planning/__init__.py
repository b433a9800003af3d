"""A planner's questions: which lines to equip, at what cost to drivers and buses, and how sure that is."""
