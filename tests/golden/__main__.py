"""`make identities`: record each method's source, and renew the identity of those whose numbers moved."""

import argparse

from golden.record import CASES, measure, write_record

parser = argparse.ArgumentParser(prog="make identities", description=__doc__)
parser.add_argument("--why", default="", help="what users are told of each method whose numbers changed")
parser.add_argument("--renew", nargs="*", default=[], choices=CASES, metavar="METHOD")
parser.add_argument("--keep", nargs="*", default=[], choices=CASES, metavar="METHOD")
args = parser.parse_args()
lines = write_record({name: measure(name) for name in CASES}, args.why, args.renew, args.keep)
print("\n".join(lines) or "No method has changed.")
if any(line.startswith("Other source") for line in lines):
    print(
        "\nUsers keep their results of methods with the same numbers. If your change moves numbers that the "
        'golden cases do not reach, add a case, and run: make identities RENEW="<method> ..." WHY="..."'
    )
