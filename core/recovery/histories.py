"""Telling the journal's own evidence from another's, without regard to how it was named.

Witnesses nearly always agree, and then there is one history. Otherwise the rivals are compared:

| Step | The history that stays is the one that                         |
|------|----------------------------------------------------------------|
| 1    | leads to the most checkpoints                                  |
| 2    | holds events, where the other is only a digest                 |
| 3    | is not itself a reconstruction after a loss                    |
| 4    | agrees with the most notices and requests                      |
| 5    | has the most copies                                            |

If several are still left, nothing shows which is genuine, and only what they share is believed.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import combinations

from ..schema.events import Founded
from .proving import Proof
from .reexecution import RequestFile
from .witnesses import Witness

_MOST_PROOFS = 40
Group = tuple[Witness, ...]


def rival_histories(
    witnesses: Group, files: Sequence[RequestFile], foundings: Iterable[Founded]
) -> list[Proof]:
    """The chain of each group of witnesses that agree with one another, and with none of the rest."""
    differ = cache(Witness.parts_from)
    found: list[Proof] = []
    groups, seen, built = [witnesses], set(), 0

    def without(group: Group, out: Sequence[Witness]) -> Group:
        return tuple(each for each in group if each not in out)

    while groups and built < _MOST_PROOFS:
        if (group := groups.pop(0)) in seen:
            continue
        seen.add(group)
        if one := next((a for a, b in combinations(group, 2) if differ(a, b)), None):
            groups += [without(group, [one]), without(group, [b for b in group if differ(one, b)])]
            continue
        proof, built = Proof(group, files, foundings), built + 1
        if wrong := [each for each in group if proof.contradicts(each)]:
            groups.append(without(group, wrong))
        elif all(
            proof.contradicts(out) or any(differ(out, each) for each in group)
            for out in without(witnesses, group)
        ):
            found.append(proof)
        # A backup that nothing later vouches for may be what led the chain astray.
        for copy in proof.suppliers if wrong or (proof.missed and group == witnesses) else ():
            if wrong or copy.end <= proof.chain.position:
                groups.append(without(group, [each for each in group if each.account is copy.account]))
    return found or [Proof((), files, foundings)]


def likeliest(rivals: list[Proof], agreement: Callable[[Proof], int]) -> list[Proof]:
    """`agreement` counts the notices and requests that a history bears out."""

    def checkpoints(proof: Proof) -> int:
        given = (each for each in proof.witnesses if each.kind == "checkpoint")
        return sum(position <= proof.chain.position for each in given for position in each.claims)

    def best(score: Callable[[Proof], int]) -> list[Proof]:
        scores = [score(each) for each in rivals] if len(rivals) > 1 else [0]
        return [each for each, own in zip(rivals, scores, strict=True) if own == max(scores)]

    rivals = sorted(best(checkpoints), key=lambda proof: (-len(proof.copies), -proof.chain.position))
    rivals = [
        each
        for at, each in enumerate(rivals)
        if not any({*each.copies} <= {*other.copies} for other in rivals[:at])
    ]
    rivals = best(lambda proof: not list(proof.earlier_losses(proof.frames)))
    rivals = best(agreement)
    return best(lambda proof: len(proof.copies))
