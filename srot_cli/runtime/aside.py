"""A second process that imports one slow module, and calls its functions, while this one imports the rest.

Imports hold the interpreter's lock, so a thread cannot do this. If the process is missing or fails,
the call is made here, with the same result.
"""

from __future__ import annotations

import contextlib
import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any

from srot_cli.runtime import process
from srot_cli.runtime.threads import thread_count

_pipes: dict[str, tuple[IO[bytes], IO[bytes]]] = {}  # by module
_sending, _receiving = threading.Lock(), threading.Lock()
# Comes before each answer. Python's start-up may print too, as a sitecustomize.py can.
_ANSWER = b"\0srot answers\n"


def start(module: str) -> None:
    """If there is a core to spare. That process ends when this one does."""
    if thread_count() > 1:
        with contextlib.suppress(OSError):
            code = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve({module!r})"
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", code],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # Out of the terminal's reach, so that Ctrl-C cannot make it print.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            assert child.stdin
            assert child.stdout
            _pipes[module] = child.stdin, child.stdout


def load(module: str) -> None:
    """Get ready for calls to this module."""
    if module not in _pipes:
        importlib.import_module(module)


def call(module: str, function: str, *arguments: Any) -> Any:
    """Threads may call at once. Answers come back in the order of the calls."""
    if module in _pipes:
        requests, answers = _pipes[module]
        with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            with _sending:
                pickle.dump((function, arguments), requests)
                requests.flush()
                _receiving.acquire()
            try:
                while (line := answers.readline()) and not line.endswith(_ANSWER):
                    pass
                return pickle.load(answers)
            finally:
                _receiving.release()
        with contextlib.suppress(OSError):
            requests.close()  # or Python would complain at exit of what it could not send
    return getattr(importlib.import_module(module), function)(*arguments)


def serve(module: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # whatever else prints must not land within an answer
    process.prepare_process()
    pending: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    workers = ThreadPoolExecutor(thread_count())

    def perform(function: str, arguments: Any) -> Any:
        return getattr(importlib.import_module(module), function)(*arguments)

    def listen() -> None:
        function, arguments = pickle.load(sys.stdin.buffer)
        pending.put(workers.submit(perform, function, arguments))

    def answer() -> None:
        answers.write(_ANSWER + pickle.dumps(pending.get().result()))
        answers.flush()

    workers.submit(importlib.import_module, module)
    threading.Thread(target=_repeat_until_it_fails, args=(answer,)).start()
    _repeat_until_it_fails(listen)


def _repeat_until_it_fails(step: Callable[[], None]) -> None:
    try:
        while True:
            step()
    finally:
        os._exit(0)
