"""Replays a schedule road by road. Every reported number comes from here, never from an algorithm."""

from busroute.replay.result import METRICS, NUMBERS, Replay, Violation
from busroute.replay.run import replay

__all__ = ["METRICS", "NUMBERS", "Replay", "Violation", "replay"]
