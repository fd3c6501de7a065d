"""python -m diskcheck RESULT [--instance FILE [--strict]] [--expect KEY=VALUE,...] [--json]"""

import argparse
import json
import sys
from dataclasses import asdict
from typing import Any

from . import Unreadable, check, read_json
from .core.exact import Rejected
from .core.question import read_given


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m diskcheck", description="Verify an exactdisk result.")
    parser.add_argument("result")
    parser.add_argument("--instance", metavar="FILE", help="a JSON or .mdc file that the result must be about")
    parser.add_argument("--strict", action="store_true", help="that file must state every part that the result uses")
    parser.add_argument(
        "--expect",
        metavar="KEY=VALUE,...",
        action="append",
        help="the problem, status, objective, bound or a parameter",
    )
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")
    options = parser.parse_args()
    try:
        instance = None if options.instance is None else _read_instance(options.instance)
        expect = ",".join(options.expect) if options.expect else None
        verdict = check(read_json(options.result), instance, expect=expect, strict=options.strict)
    except Unreadable as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(json.dumps(asdict(verdict)) if options.json else verdict)
    return 0 if verdict else 1


def _read_instance(path: str) -> Any:
    """A file that holds no instance is bad input, and says nothing about the result."""
    document = read_json(path)
    try:
        read_given(document)
    except Rejected as failure:
        raise Unreadable(f"{path}: {failure}; `exactdisk check --instance` reads other formats") from None
    return document


if __name__ == "__main__":
    sys.exit(main())
