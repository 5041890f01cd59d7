"""An attack that adapts to retries.

It injects `dimensions` random packets into each shot. A retry shows that a
codeword failed, so the attack then strikes harder, by `options.step` for
each attempt, to keep the repair from working.
"""
import base64
import json
import random
import sys
from typing import Any


def random_packet(setup: dict[str, Any], shot: int,
                  chance: random.Random) -> str:
    code = setup["code"]
    length = code["nt"][shot] + code["m"] * code["s"] + setup["check_symbols"]
    symbols = bytes(chance.choices(range(code["q"]), k=length))
    return base64.b64encode(symbols).decode()


def main() -> None:
    setup = json.loads(sys.stdin.readline())
    step = setup["options"].get("step", 1)
    for line in sys.stdin:
        shot = json.loads(line)
        chance = random.Random(shot["seed"])
        count = setup["dimensions"] + step * (shot["attempt"] - 1)
        forged = [random_packet(setup, shot["shot"], chance)
                  for _ in range(count)]
        print(json.dumps({"packets": shot["packets"] + forged}), flush=True)


if __name__ == "__main__":
    main()
