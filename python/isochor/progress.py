"""A progress bar that follows the program's log."""
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm.auto import tqdm

# The log has one of these lines at the end of each phase of a load case.
PHASES = ("Set-up", "Solve", "Results and output")
PHASE_END = re.compile(rf"({'|'.join(PHASES)}): \S+ s")
STATUS_WIDTH = 50


@contextmanager
def progress_bar(load_cases: int, shown: bool) -> Iterator[Callable[[str], None]]:
    """Yields the function that takes the log's lines. The bar counts phases and shows the latest line."""
    with tqdm(total=len(PHASES) * load_cases, desc="isochor", disable=not shown, miniters=0,
              bar_format="{l_bar}{bar}| {elapsed}{postfix}") as bar:
        done = 0

        def follow(line: str) -> None:
            nonlocal done
            step = 1 if PHASE_END.fullmatch(line) else 0
            # A load case that serves only the stiffness has no results of its own.
            if line.startswith("Load case "):
                step = -done % len(PHASES)
            done += step
            # A study goes on beyond its first run.
            if done > bar.total:
                bar.total += len(PHASES) * load_cases
            status = " ".join(line.split())[:STATUS_WIDTH] if done < bar.total else ""
            bar.set_postfix_str(status, refresh=False)
            bar.update(step)

        yield follow
