"""A program that draws the charts on its standard input. It imports nothing else of ours.

It runs apart, because the library ends its process on text or shapes that it cannot lay out.
"""

import os
import pickle
import signal
import sys
from typing import Any


def _draw(kind: str, spec: Any) -> bytes:
    import vl_convert

    if kind == "page":
        return vl_convert.svg_to_pdf(spec)
    if kind == "svg":
        return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode()
    if kind == "png":
        return vl_convert.vegalite_to_png(spec, scale=2, allowed_base_urls=[])
    return vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it ends when its input does
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the library prints must not pass for an answer
    while True:
        try:
            kind, spec = pickle.load(sys.stdin.buffer)
        except EOFError:
            os._exit(0)
        try:
            answer: bytes | str = _draw(kind, spec)
        except Exception as error:
            answer = str(error)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _main()
