"""Draw which assets fail, and see who keeps supply, 64 draws at a time in the bits of a word.

A draw depends only on the seed, the asset and the event, so every plan meets the same ones.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..compiled import CORES, kernel, on_all_cores
from ..loops.dominators import UNREACHED, adjacency, semi_nca
from ..loops.mesh import Mesh
from ..orders import preorder

BITS = 64
_ALL, _NONE, _ONE = np.uint64(2**64 - 1), np.uint64(0), np.uint64(1)


@dataclass(frozen=True)
class Drawn:
    """What loops fail to save, beyond what no loop could: how `often` for each asset, and the two kinds of people in
    each word's mean draw. `out` holds all the first kind who lose supply, in each draw, if that was asked for.
    """

    often: np.ndarray
    people: np.ndarray
    out: np.ndarray


@dataclass(frozen=True)
class Sampler:
    """Word `w` draws `event[w]`. Asset `i` fails with the chances in row `row[i]`, or never if that is -1."""

    mesh: Mesh
    dominator: np.ndarray
    rates: np.ndarray
    event: np.ndarray
    seed: int

    @cached_property
    def words(self) -> np.ndarray:
        return np.bincount(self.event, minlength=len(self.rates))

    @cached_property
    def share(self) -> np.ndarray:
        """The yearly rate that each word stands for."""
        return (self.rates / np.maximum(self.words, 1))[self.event]

    @cached_property
    def _keys(self) -> np.ndarray:
        return np.random.default_rng(self.seed).integers(0, 2**64, len(self.event), np.uint64)

    @cached_property
    def _graph(self) -> tuple[np.ndarray, ...]:
        mesh, (tail, head) = self.mesh, self.mesh.arcs.T
        others = mesh.arcs[mesh.parent[head] != tail] if len(mesh.spare) else mesh.arcs[:0]
        return preorder(mesh.parent), mesh.parent, self.dominator, *adjacency(len(mesh.parent), tail, head), others

    def _halves(self) -> list[np.ndarray]:
        return np.array_split(
            np.arange(len(self.event)), CORES if len(self.event) * len(self.dominator) > 50_000 else 1
        )

    def drawn(self, fail: np.ndarray, row: np.ndarray, people: np.ndarray, *, each: bool = False) -> Drawn:
        def draw(words: np.ndarray) -> tuple[np.ndarray, ...]:
            order, parent, dominator, first, heads, others = self._graph
            event, keys, share = self.event[words], self._keys[words], self.share[words]
            return _draw(order, parent, dominator, first, heads, others, fail, row, people, event, keys, share, each)

        often, found, out = zip(*on_all_cores(draw, self._halves()), strict=True)
        return Drawn(np.sum(often, axis=0), np.concatenate(found), np.concatenate(out))

    def error(self, people: np.ndarray) -> float:
        """The standard error of the yearly sum of each word's `people`."""
        size, words = len(self.rates), np.maximum(self.words, 1)
        off = people - (np.bincount(self.event, people, size) / words)[self.event]
        return float(
            np.sqrt((self.rates**2 * np.bincount(self.event, off**2, size) / words / np.maximum(words - 1, 1)).sum())
        )

    def importance(
        self, fail: np.ndarray, row: np.ndarray, weight: np.ndarray, place: np.ndarray, bits: int
    ) -> np.ndarray:
        """For the assets with a `place`, and each event: the rate times what more is served if it stands than if it
        fails (Birnbaum's measure), from the first `bits` draws of each word.
        """
        mesh, size = self.mesh, len(row)
        tail, head = (
            np.append(mesh.arcs[:, 0], np.full(len(mesh.sources), size)),
            np.append(mesh.arcs[:, 1], mesh.sources),
        )
        (first_out, out), (first_in, into) = adjacency(size + 1, tail, head), adjacency(size + 1, head, tail)

        def weigh(words: np.ndarray) -> np.ndarray:
            found = np.zeros((len(self.rates), place.max() + 2))
            event, keys, share = self.event[words], self._keys[words], self.share[words] / bits
            _weigh(first_out, out, first_in, into, fail, row, weight, place, event, keys, share, bits, found)
            return found

        return np.ascontiguousarray(np.sum(on_all_cores(weigh, self._halves()), axis=0)[:, :-1].T)


@kernel
def _failures(chance: float, key: np.uint64, asset: int) -> np.uint64:
    """Each bit is set if its own uniform number is under the chance. Their binary digits are drawn only as needed."""
    if chance >= 1:
        return _ALL
    failed, undecided, state = _NONE, _ALL, key + np.uint64(asset) * np.uint64(0xD1B54A32D192ED03)
    while undecided and chance > 0:
        state += np.uint64(0x9E3779B97F4A7C15)  # SplitMix64
        digits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        digits = (digits ^ (digits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        digits ^= digits >> np.uint64(31)
        chance *= 2
        if chance >= 1:
            failed, undecided, chance = failed | (undecided & ~digits), undecided & digits, chance - 1
        else:
            undecided &= ~digits
    return failed


@kernel
def _count(bits: np.uint64) -> int:
    total = 0
    while bits:
        bits &= bits - _ONE
        total += 1
    return total


@kernel
def _draw(
    order: np.ndarray,
    parent: np.ndarray,
    dominator: np.ndarray,
    first: np.ndarray,
    heads: np.ndarray,
    others: np.ndarray,
    fail: np.ndarray,
    row: np.ndarray,
    people: np.ndarray,
    event: np.ndarray,
    keys: np.ndarray,
    share: np.ndarray,
    each: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    n = len(parent)
    stands, fed, could = np.empty(n, np.uint64), np.full(n + 1, _ALL), np.full(n + 1, _ALL)
    often, found, out = np.zeros(n), np.zeros((len(event), 2)), np.zeros((len(event) * each, BITS))
    queue, is_queued = np.empty(n + 1, np.int64), np.zeros(n, np.bool_)
    for w in range(len(event)):
        for i in order:
            stands[i] = ~_failures(np.float64(fail[row[i], event[w]]), keys[w], i) if row[i] >= 0 else _ALL
            fed[i], could[i] = fed[parent[i]] & stands[i], could[dominator[i]] & stands[i]
        start = stop = 0
        for k in range(len(others)):
            i = others[k, 0]
            if fed[i] & stands[others[k, 1]] & ~fed[others[k, 1]] and not is_queued[i]:
                queue[stop], is_queued[i], stop = i, True, stop + 1
        while start != stop:
            i, start = queue[start], start + 1 if start < n else 0
            is_queued[i] = False
            for k in range(first[i], first[i + 1]):
                j = heads[k]
                if fed[i] & stands[j] & ~fed[j]:
                    fed[j] |= fed[i] & stands[j]
                    if not is_queued[j]:
                        queue[stop], is_queued[j], stop = j, True, stop + 1 if stop < n else 0
        for i in range(n):
            if could[i] != fed[i]:
                lost = _count(could[i] & ~fed[i]) / BITS
                often[i] += share[w] * lost
                found[w, 0] += people[i, 0] * lost
                found[w, 1] += people[i, 1] * lost
            if each and people[i, 0] > 0 and fed[i] != _ALL:
                for bit in range(BITS):
                    out[w, bit] += people[i, 0] * np.int64(~fed[i] >> np.uint64(bit) & _ONE)
    return often, found, out


@kernel
def _weigh(
    first_out: np.ndarray,
    out: np.ndarray,
    first_in: np.ndarray,
    into: np.ndarray,
    fail: np.ndarray,
    row: np.ndarray,
    weight: np.ndarray,
    place: np.ndarray,
    event: np.ndarray,
    keys: np.ndarray,
    share: np.ndarray,
    bits: int,
    found: np.ndarray,
) -> None:
    """One that stands serves all that it dominates. One that has failed would serve the cut-off parts next to it."""
    n = len(row)
    failed, stands, below = np.zeros(n, np.uint64), np.empty(n, np.bool_), np.empty(n + 1)
    part, worth, seen, stack = np.empty(n, np.int64), np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64)
    for w in range(len(event)):
        for i in range(n):
            failed[i] = _failures(np.float64(fail[row[i], event[w]]), keys[w], i) if row[i] >= 0 else _NONE
        for bit in range(bits):
            for i in range(n):
                stands[i], below[i], part[i], seen[i] = not failed[i] >> np.uint64(bit) & _ONE, weight[i], -1, -1
            above, reached = semi_nca(first_out, out, first_in, into, stands)
            for i in reached[::-1]:
                below[above[i]] += below[i]
                found[event[w], place[i]] += share[w] * below[i]
            for i in range(n):
                is_next = False
                for k in range(first_in[i], first_in[i + 1] if not stands[i] else 0):
                    is_next |= into[k] == n or above[into[k]] != UNREACHED
                if not is_next:
                    continue
                total = weight[i]
                for j in out[first_out[i] : first_out[i + 1]]:
                    if not stands[j] or above[j] != UNREACHED:
                        continue
                    if part[j] < 0:
                        part[j], worth[j], stack[0], size = j, 0.0, j, 1
                        while size:
                            size -= 1
                            u = stack[size]
                            worth[j] += weight[u]
                            for k in range(first_out[u], first_out[u + 1]):
                                v = out[k]
                                if stands[v] and above[v] == UNREACHED and part[v] < 0:
                                    part[v], stack[size], size = j, v, size + 1
                    if seen[part[j]] != i:
                        seen[part[j]], total = i, total + worth[part[j]]
                found[event[w], place[i]] += share[w] * total
