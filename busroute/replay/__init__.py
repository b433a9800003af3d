"""Replays a schedule road by road. Every reported number comes from here, never from an algorithm."""

from busroute.model.metrics import METRICS
from busroute.replay.result import NUMBERS, Replay, Violation
from busroute.replay.run import replay

__all__ = ["METRICS", "NUMBERS", "Replay", "Violation", "replay"]
