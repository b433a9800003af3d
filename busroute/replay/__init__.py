"""Replays a schedule road by road. Every reported number comes from here, never from an algorithm."""

from busroute.replay.result import NUMBERS, Replay, Violation
from busroute.replay.run import replay
