"""The inside of a RunProcess: batches come on standard input, and outcomes leave on standard output."""

import logging
import os
import pickle
import sys
import threading
from functools import partial
from queue import SimpleQueue
from time import monotonic
from typing import Any, BinaryIO

from busroute.base.errors import InputError, log
from busroute.experiments.fingerprints import Code, read_code
from busroute.experiments.runs import kind_of, perform, shortened

_BATCH_S = 1.0  # then the rest of a batch goes back, to be shared out again


def serve() -> None:
    requests, replies = _private_pipes()
    reply = partial(_reply, replies)
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    sys.dont_write_bytecode = True  # cached bytecode can hide a quick edit to a user's module
    log.addHandler(logging.StreamHandler())  # so that it says when it has to compile
    log.setLevel(logging.INFO)
    setup, threads = inbox.get()
    code, inputs = pickle.loads(setup)
    reply(_refusal(code))
    warm = set()
    while True:
        batch = inbox.get()
        until = monotonic() + _BATCH_S
        for run in batch:
            if run.algorithm in code.own:
                run = run._replace(algorithm=code.own[run.algorithm].reference)
            if kind_of(run) not in warm:
                warm.add(kind_of(run))
                perform(inputs, shortened(run))
            reply(perform(inputs, run, threads))
            if monotonic() > until:
                break
        reply(None)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """From here on, what an algorithm prints goes to standard error, and it has nothing to read."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return pipes


def _listen(requests: BinaryIO, inbox: SimpleQueue[Any]) -> None:
    """The pipe ends when the parent dies, and this process with it, even in the middle of a run."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(1)


def _reply(replies: BinaryIO, message: object) -> None:
    try:
        replies.write(pickle.dumps(message))
        replies.flush()
    except OSError:
        os._exit(1)


def _refusal(code: Code) -> str | None:
    """Results are stored under the sweep's code, so no other code may compute them."""
    try:
        found = read_code(own.reference for own in code.own.values())
    except InputError as error:
        return f"In a worker, {error}"
    if found.core != code.core or found.own != {own.reference: own for own in code.own.values()}:
        return (
            "The code of busroute or of an algorithm changed while the sweep ran, or since it was imported. "
            "Start the sweep again; in a notebook, restart the kernel first."
        )
    return None
