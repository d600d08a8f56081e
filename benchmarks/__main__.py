"""Usage: python -m benchmarks [NAME ...]"""

import importlib
import pkgutil
import sys
import warnings

import benchmarks


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore")
    known = [
        module.name
        for module in pkgutil.iter_modules(benchmarks.__path__)
        if module.name not in ("__main__", "audit", "common")
    ]
    print("| Benchmark | probfat | Peer or baseline | Result | Target |\n|---|---|---|---|---|")
    for name in names or known:
        for row in importlib.import_module(f"benchmarks.{name}").run():
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
