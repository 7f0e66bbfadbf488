"""The UAI competitions' formats: the results of MPE, MMAP, PR and MAR, and a Markov network."""

from collections.abc import Iterator

from ibmap_cli.analysis.posteriors import Posteriors
from ibmap_cli.analysis.reasons import with_known_states
from ibmap_cli.model.explanation import Result
from ibmap_cli.search.reduction.export import MarkovNetwork

_ENTRIES_PER_CHUNK = 1 << 14


def uai_result(result: Result) -> str:
    """Rank 1: a count, then each variable's state, or each target's number and state."""
    states, targets = with_known_states(result, result.explanations[0]), result.options.targets
    if result.options.mode == "marginal":
        task, numbers = "MMAP", [len(targets), *(n for v in targets for n in (v, states[v]))]
    else:
        size = len(result.network.variables)
        task, numbers = "MPE", [size, *(states[variable] for variable in range(size))]
    return f"{task}\n{' '.join(map(str, numbers))}\n"


def posteriors_uai(found: Posteriors, task: str) -> str:
    """PR has log10 P(evidence). MAR has a count, then each variable's size and distribution."""
    if found.status == "limit" or (task == "MAR" and found.status == "impossible"):
        return ""
    if task == "PR":
        return f"PR\n{found.log10_evidence_probability if found.status == 'solved' else '-inf'}\n"
    numbers = [each for table in found.tables.values() for each in (len(table), *table.tolist())]
    return f"MAR\n{' '.join(map(str, [len(found.tables), *numbers]))}\n"


def markov_chunks(network: MarkovNetwork) -> Iterator[str]:
    """The file's text. In each table, the last variable of the scope changes fastest."""
    sizes, factors = network
    yield f"MARKOV\n{len(sizes)}\n{' '.join(map(str, sizes))}\n{len(factors)}\n"
    for scope, _ in factors:
        yield f"{len(scope)} {' '.join(map(str, scope))}\n"
    for _, table in factors:
        yield f"\n{table.size}\n"
        rows = table.reshape(-1, table.shape[-1])
        step = max(1, _ENTRIES_PER_CHUNK // rows.shape[1])
        for start in range(0, len(rows), step):
            block = rows[start : start + step].tolist()
            # Fourteen digits leave out float noise, such as that of 1 - 0.9.
            yield "".join(" ".join([f"{entry:.14g}" for entry in row]) + "\n" for row in block)
