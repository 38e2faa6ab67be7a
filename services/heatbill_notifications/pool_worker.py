"""One process of the pool: calls come in on standard input, and their outcomes leave on standard output."""

import ctypes
import gc
import os
import pickle
import signal
import sys

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal

LENGTH_BYTES = 8
_PR_SET_PDEATHSIG = 1

_FAILED = Code("renderer_failed", "{error}: {detail}")


def framed(content: object) -> bytes:
    pickled = pickle.dumps(content)
    return len(pickled).to_bytes(LENGTH_BYTES) + pickled


def main() -> None:
    if sys.platform == "linux":  # Elsewhere it ends with its input, once the call at hand is done.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    gc.set_threshold(200_000)  # Imports and documents make many objects and few cycles.
    os.nice(5)  # billing comes first
    calls, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not pass for a reply
    while length := int.from_bytes(calls.read(LENGTH_BYTES)):
        call = calls.read(length)
        try:
            function, arguments = pickle.loads(call)
            reply = framed((None, function(*arguments)))
        except Exception as error:
            reply = framed((_problem(error), None))
        replies.write(reply)
        replies.flush()


def _problem(error: Exception) -> Message:
    if isinstance(error, Refusal):
        return error.message
    return _FAILED(error=type(error).__name__, detail=Message.of(error))


if __name__ == "__main__":
    main()
