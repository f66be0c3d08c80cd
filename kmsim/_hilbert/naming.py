"""A proof in the user's words: iterates and images in place of nodes."""

from typing import NamedTuple

from .._bounds.table import Table
from ..construction.case import node_names
from .dual import Proof

Index = int | str  # k for the iterate xᵏ, or "*" for x*


class NamedProof(NamedTuple):
    """`HilbertBound.multipliers` and `HilbertBound.size_multipliers`."""

    lipschitz: dict[tuple[Index, Index], float]
    sizes: dict[tuple[str, str], float]


def named(proof: Proof, table: Table) -> NamedProof:
    model = table.model
    steps = range(table.n + 1)
    names = node_names(model, table.n)
    starts, images = names[: model.starts], names[model.starts :]

    # These lists go by the nodes.
    indices: list[Index] = [*["*"] * model.starts, *steps]
    leaves = [(start, "*") for start in starts] + [(image, f"{image}+e") for image in images]

    lipschitz = {(indices[j], indices[i]): weight for (i, j), weight in proof.lipschitz.items()}
    sizes = {(names[j], names[i]): weight for (i, j), weight in proof.diameter.items()}
    sizes |= {leaves[i]: weight for i, weight in proof.leaves.items()}
    return NamedProof(lipschitz, sizes)
