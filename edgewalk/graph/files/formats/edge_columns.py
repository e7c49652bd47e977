"""Choose the columns that hold each edge's ends and its weight.

Names propose a reading and the first rows must bear it out. Where they do not, or where a second
reading is as good, the table is refused with the flags for each.
"""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from edgewalk.errors import InputError
from edgewalk.graph.files.cells import column_names as words
from edgewalk.graph.files.cells.column_names import find_column, listed, plain_name
from edgewalk.graph.files.cells.evidence import (
    SampledColumn,
    are_alike,
    as_flags,
    describes,
    in_doubt,
    is_grid,
)
from edgewalk.graph.files.cells.list_cells import listing_pair
from edgewalk.graph.files.cells.rows import Batch
from edgewalk.graph.files.choices import ChoiceError
from edgewalk.graph.files.options import Guess, ReadOptions
from edgewalk.graph.files.reading import Notes

_MOST_COMPARED = 40
# Small integers meet by chance, so two columns of them must share this many to count as linked.
_BEYOND_CHANCE = 8
# These name the start of a period as often as that of an edge.
_SPAN_WORDS = ("start", "from", "von", "left")
_ACCOUNTS = "it lists accounts, not edges. Give it to --nodes beside a graph, or to --starts."
_Ends = list[SampledColumn]
"""The source, then each column of targets."""


@dataclass(frozen=True)
class EdgeColumns:
    source: int
    targets: list[int]
    weight: int | None


def choose_columns(
    names: list[str],
    named: bool,
    sample: list[list[str]],
    options: ReadOptions,
    notes: Notes,
    batch: Batch | None = None,
) -> EdgeColumns:
    if len(names) < 2:
        raise InputError(
            f"it has one column ({listed(names if named else sample[0] if sample else [])}), and "
            "an edge needs two. If something else separates the ids, name it with --separator. "
            "A list of accounts goes to --starts or --nodes."
        )
    table = _Table(names, named, sample, notes, batch)
    given = options.source_column
    source = None if given is None else find_column(names, given, "--source-column")
    targets = [] if options.target_column is None else _find_targets(names, options.target_column)
    if source is None or not targets:
        if Guess.ENDS not in options.guesses or not sample:
            ends = table.proposed()
        elif source is None and not targets:
            ends = table.weighed()
        else:
            ends = table.matching(table.columns[targets[0] if source is None else source])
        guesses = [each.index for each in ends]
        if source is None:
            source = next((each for each in guesses if each not in targets), guesses[0])
            notes.guessed["source_column"] = names[source]
        if not targets:
            targets = guesses[:1] if source == guesses[1] else guesses[1:]
            notes.guessed["target_column"] = ",".join(names[each] for each in targets)
    if source in targets:
        problem = "the source and the target are the same column. Name two columns."
        raise ChoiceError(problem, words.end_choices(names))
    weight = None
    if options.weight_column is None:
        weight = words.weight_column(names)
        weight = None if weight in (source, *targets) else weight
        notes.guessed["weight_column"] = None if weight is None else names[weight]
    elif options.uses_weights:
        weight = find_column(names, options.weight_column, "--weight-column")
    unused = [each for each in table.columns if each.index not in (source, *targets, weight)]
    if unused_names := [each.name for each in unused if each.name]:
        notes.guessed["unused_columns"] = unused_names
    if weight is None and options.weight_column is None:
        notes.warnings += list(filter(None, map(_zeros_warning, unused)))[:1]
    return EdgeColumns(source, targets, weight)


def _find_targets(names: list[str], given: str) -> list[int]:
    try:
        return [find_column(names, given, "--target-column")]
    except InputError:
        return [find_column(names, part, "--target-column") for part in str(given).split(",")]


def _zeros_warning(column: SampledColumn) -> str | None:
    zero = next(filter(re.compile(r"(?i)0([.,]0+)?|false|no").fullmatch, column.filled), None)
    is_id = words.is_id_name(column.name) or words.is_index_name(column.name) or column.counts_rows
    if zero is None or is_id or column.kind not in ("truth", "integer", "fraction"):
        return None
    return (
        f"Column {column.name!r} was not used, so rows with {zero} in it are edges too. "
        f"If {zero} means no tie, pass --weight-column {column.index + 1}."
    )


class _Table:
    def __init__(
        self,
        names: list[str],
        named: bool,
        sample: list[list[str]],
        notes: Notes,
        batch: Batch | None,
    ) -> None:
        self._names, self._named, self._sample, self._notes = names, named, sample, notes
        self.columns = [
            SampledColumn(name, index, sample, batch) for index, name in enumerate(names)
        ]
        weight = words.weight_column(names)
        self._filled = [
            each
            for each in self.columns
            if each.index != weight and (any(each.cells) or not sample)
        ]
        self._usable = [each for each in self._filled if not words.is_index_name(each.name)]
        if named and len(self._usable) > 2 and self._usable[0].counts_rows:
            del self._usable[0]
        del self._usable[_MOST_COMPARED:]
        if len(self._usable) < 2:
            self._usable = [] if weight in (0, 1) else self.columns[:2]
        pairs = words.named_pairs(names) if named else []
        self._named_pairs = [[self.columns[index] for index in pair] for pair in pairs]

    def proposed(self) -> _Ends:
        """The columns that are named as ends, or else the first two."""
        if not self._named_pairs and not self._usable:
            raise ChoiceError(
                f"of its columns {listed(self._names)}, only one can hold ids. Add the other end "
                "of each edge, or pass --source-column and --target-column.",
                words.end_choices(self._names),
                problem="only one of its columns can hold ids.",
            )
        return self._named_pairs[0] if self._named_pairs else self._usable[:2]

    def weighed(self) -> _Ends:
        proposed, columns = self.proposed(), self._filled if self._filled[2:] else self.columns
        if is_grid(columns, self._named) and not words.end_columns(self._names):
            problem = "it looks like a matrix whose rows and columns differ."
            raise self._doubt(problem, [proposed], grid=True)
        ids = [each for each in self._usable if not words.is_quantity_word(each.name)]
        return (
            self._nominations()
            or self._lists()
            or self._by_name()
            or self._by_cells((ids if len(ids) > 1 else self._usable)[:2])
        )

    def matching(self, given: SampledColumn) -> _Ends:
        """The reading that goes with the one end that the user has named."""
        for ends in [*(each for each in self._series() if each[0] is given), *self._named_pairs]:
            if given in ends:
                return ends
        linked = [each for each in self._usable if given.is_worded and each.shared(given)]
        return self._said([given, *linked] if len(linked) == 1 else self.proposed())

    def _lists(self) -> _Ends | None:
        is_sound = any(
            are_alike(pair) and pair[0].shared(pair[1]) and not _is_span(pair)
            for pair in self._named_pairs or [self.proposed()] * self.proposed()[0].is_worded
        )
        ends = listing_pair(self._filled[:_MOST_COMPARED])
        if ends is None or (is_sound and set(ends) != set(self.proposed())):
            return None
        return self._said(ends)

    def _nominations(self) -> _Ends | None:
        found = self._series()
        found = [each for each in found if each[1].is_worded] or found
        if not found:
            return None
        ego, *alters = found[0]
        stem = words.stem(alters[0].name)
        # "Best friend" goes with "Second friend". Any other column of these ids is a doubt.
        kin = [
            each
            for each in self._filled
            if each is not ego and words.stem(each.name).endswith(stem) and are_alike([ego, each])
        ]
        found[0] = [ego, *sorted({*alters, *kin}, key=self.columns.index)]
        if more := self._more_ids(found[0]):
            found.insert(0, [ego, *sorted(found[0][1:] + more, key=self.columns.index)])
        is_tie = words.is_tie_word(stem)
        is_linked = ego.is_worded and ego.is_distinct and bool(ego.shared(*alters))
        is_only = [each for each in self._usable if each.can_hold_ids] == found[0]
        if len(found) == 1 and (is_linked or (is_tie and (ego.shared(*alters) or is_only))):
            return self._said(found[0])
        raise self._doubt("its rows may name several ties each.", [*found, alters[:2]])

    def _series(self) -> list[_Ends]:
        """Each set of columns such as Friend 1 and Friend 2, after a column of who named them."""
        groups: dict[str, list[SampledColumn]] = {}
        for column in self._filled if self._named else ():
            groups.setdefault(words.stem(column.name), []).append(column)
        singles = [group[0] for group in groups.values() if len(group) == 1][:_MOST_COMPARED]
        worded = [self.columns[index] for index in words.end_columns(self._names) or ()]
        has_ends = worded and are_alike(worded) and not _is_span(worded)
        found = []
        for stem, alters in groups.items():
            first, is_tie = alters[0], words.is_tie_word(stem)
            if not stem or len(alters) < 2 or (has_ends and first not in worded):
                continue
            egos = [
                each
                for each in singles
                if are_alike([each, first])
                and not (each.is_time or words.is_index_name(each.name))
                # Nobody answers twice or names themself, which tells respondents from numbers.
                and (first.is_worded or (each.is_distinct and not any(map(each.repeats, alters))))
            ]
            is_pair = len(alters) == 2 and not is_tie
            if is_pair and not first.is_worded:
                egos = [each for each in egos if words.is_respondent_word(each.name)]
            linked = {each: len(each.shared(*alters)) for each in egos}
            most = max(linked.values(), default=0)
            if most or not is_pair:
                found += [[ego, *alters] for ego in egos if linked[ego] == most]
            if not egos and not is_pair and first.is_worded:
                found += [[each, *alters] for each in singles[:1]]
        return found

    def _by_name(self) -> _Ends | None:
        if not self._named_pairs:
            return None
        first = self._named_pairs[0]
        if self._are_counts(first):
            raise self._doubt(_ACCOUNTS, [first])
        sound = [pair for pair in self._named_pairs if are_alike(pair) and not _is_span(pair)]
        if plain_name(first[0].name) in ("source", "src"):
            sound.insert(0, first)
        if not sound:
            # With nothing else to choose, the names stand: years can be ids, and sides can differ.
            others = [each for each in self._usable if each not in first and each.can_hold_ids]
            if _is_span(first) and plain_name(first[0].name) in _SPAN_WORDS and len(others) > 1:
                return self._by_cells(others[:2])
            is_tie = words.is_tie_word(plain_name(first[1].name))
            if not are_alike(first) and (is_tie or self._rivals(first)):
                return self._by_cells(first, is_doubted=True)
            return first
        ends = sound[0]
        if plain_name(ends[0].name) in _SPAN_WORDS and not ends[0].is_worded:
            rivals = [pair for pair in sound[1:] if not describes(pair, ends)] + self._rivals(ends)
            if rivals:
                raise self._doubt("two pairs of columns could be the ends.", [*rivals, ends])
        if more := self._more_ids(ends):
            if ends[0].is_distinct and words.is_tie_word(plain_name(ends[1].name)):
                raise self._doubt("its rows may name several ties each.", [[*ends, *more], ends])
            self._notes.warnings.append(
                f"Column {more[0].name!r} names nodes too, and was not used. If it holds more "
                f"ends, pass {as_flags(self._options([*ends, *more]))}."
            )
        return ends if ends is first else self._said(ends)

    def _by_cells(self, ends: _Ends, *, is_doubted: bool = False) -> _Ends:
        source, target = ends
        is_linked = bool(set(source.cells) & set(target.cells) - {""}) and (
            len(self._usable) == 2 or (source.kind != "truth" and bool(source.shared(target)))
        )
        # A column that never changes, such as "--" or "likes", stands between the ends.
        is_filler = len(target.values) == 1 < len(self._sample) and target.kind != "integer"
        is_sound = not is_doubted and (
            is_linked or (are_alike(ends) and source.is_time == target.is_time)
        )
        rivals = self._rivals(ends)
        is_beaten = len(rivals) == 1 and not is_linked and (is_filler or not is_sound)
        if is_beaten and rivals[0][0].is_worded and not self._more_ids(rivals[0]):
            return self._said(rivals[0])
        wide = [[*each, *more] for each in (ends, *rivals[:1]) if (more := self._more_ids(each))]
        if rivals or (wide and is_sound):
            others = [[end, each[2]] for each in wide for end in each[:2]]
            problem = "more than one choice of columns could be the ends."
            raise self._doubt(problem, [*rivals[:3], *wide[:1], ends, *others])
        others = [pair for pair in self._alike_pairs() if pair != ends]
        if not is_sound:
            self._check_two_modes(ends, others, is_doubted)
        elif (
            not is_linked
            and is_filler
            and source.is_distinct
            and (
                better := [
                    pair for pair in others if target not in pair and len(pair[1].values) > 1
                ]
            )
        ):
            raise self._doubt(f"column {target.name!r} never changes.", [*better, ends])
        is_listed = (source.is_distinct or len(self._sample) == 1) and not is_linked
        is_profile = (
            words.is_account_word(source.name)
            and not (words.is_role_word(target.name) or words.is_tie_word(plain_name(target.name)))
            and len(self._usable) > 2
        )
        if is_listed and (is_profile or _are_measures([target]) or self._are_counts(ends)):
            raise self._doubt(_ACCOUNTS, [ends, *others])
        if not is_sound or (is_listed and len(self._sample) > 2):
            self._notes.warnings.append(
                f"No id at the top of column {source.name!r} is in column {target.name!r}. They "
                "were read as two kinds of node. If this is a list of accounts, give it to --nodes."
            )
        extra = self._usable[2:]
        is_choice = extra and (self._named or source.counts_rows or extra[0].is_worded)
        return self._said(ends) if is_choice else ends

    def _check_two_modes(self, ends: _Ends, others: list[_Ends], is_doubted: bool) -> None:
        """Ids of two kinds make a network only if the first recurs, and nothing fits better."""
        source, target = ends
        better = [pair for pair in others if pair[0].shared(pair[1]) and not _are_measures(pair)]
        better += [
            [source, other]
            for first, other in others
            if first is source
            and (describes([other], [target]) or (target.is_distinct and other.is_distinct))
        ]
        is_listed = source.is_distinct and source.can_hold_ids and not source.is_time
        if is_listed and (not better or self._are_counts(ends)):
            raise self._doubt(_ACCOUNTS, [*others, ends])
        are_ids = all(each.can_hold_ids and not each.is_time for each in ends)
        if (
            better
            or is_doubted
            or not (are_ids or (len(self._usable) == 2 and source.is_like(target)))
        ):
            problem = f"columns {source.name!r} and {target.name!r} do not hold ids of one kind."
            raise self._doubt(problem, [*better, *others[:3], ends])

    def _alike_pairs(self) -> list[_Ends]:
        columns = [each for each in self._usable if not each.is_time]
        return list(filter(are_alike, map(list, itertools.combinations(columns, 2))))

    def _rivals(self, ends: _Ends) -> list[_Ends]:
        """Other pairs of columns that share ids, and are not just facts about these ends."""
        own, found = len(ends[0].shared(ends[1])), []
        for pair in self._alike_pairs():
            shared, size = len(pair[0].shared(pair[1])), len(pair[0].values | pair[1].values)
            if set(pair) == set(ends) or not shared:
                continue
            if not pair[0].is_worded:
                is_long = min(map(len, pair[0].values)) > 5
                is_rival = shared > 2 * own and not _are_measures(pair)
                is_rival &= self._named or ends[0] not in pair or is_long
                is_rival &= is_long or (shared >= _BEYOND_CHANCE and shared > size / 3)
            elif own and ends[0].is_worded:
                is_rival = 2 * shared > own and size >= len(ends[0].values | ends[1].values)
            else:
                is_rival = True
            is_fact = set(pair).isdisjoint(ends) and are_alike(ends) and describes(pair, ends)
            found += [pair] if is_rival and not is_fact else []
        return found

    def _more_ids(self, ends: _Ends) -> list[SampledColumn]:
        """Other columns that hold these ends' ids."""
        source, more = ends[0], []
        for column in self._filled[: 2 * _MOST_COMPARED]:
            if column in ends or not are_alike([column, source]):
                continue
            share = len(column.shared(*ends)) / len(column.values)
            if column.is_worded:
                goes_on = column.index > ends[-1].index and words.is_further_word(column.name)
                is_id = share >= 0.2 or (goes_on and source.is_distinct)
                is_id &= all(column.cells != end.cells for end in ends)
            else:
                # An adjacency list has each node once, and never as its own neighbour.
                is_id = source.is_distinct and share > 0.5
                is_id &= not any(map(column.repeats, ends)) and not _are_measures([column])
                # Among several targets, that alone is unlikely to be chance.
                is_id &= len(ends) > 2 or (
                    column.index > source.index
                    and len(column.values) >= max(4, len(column.filled) / 3)
                )
            more += [column] if is_id else []
        if more and source.is_worded:
            # The last columns of a wide table are thinly filled, and may share nothing.
            tail = self._filled[self._filled.index(more[-1]) + 1 :]
            more += itertools.takewhile(lambda each: "" in each.cells and each.is_worded, tail)
        return more

    def _are_counts(self, pair: _Ends) -> bool:
        """Numbers under "followers" or "following", beside a column that names each account."""
        plural = re.compile("(follow|friend)(ers?|ing|s)").fullmatch
        counts = [each for each in pair if each.kind == "integer" and plural(plain_name(each.name))]
        return bool(counts) and any(
            each.is_worded or (len(counts) == 2 and words.is_respondent_word(each.name))
            for each in self.columns[: counts[0].index]
            if each.is_distinct
        )

    def _said(self, ends: _Ends) -> _Ends:
        if len(self._usable) > 2:
            self._notes.warnings.append(
                f"Of the columns {listed(self._names)}, {ends[0].name!r} and "
                f"{listed([each.name for each in ends[1:]])} were taken for the ends of each edge. "
                "For others, pass --source-column and --target-column."
            )
        return ends

    def _options(self, ends: _Ends) -> dict[str, str]:
        """Names where they are plain and unique, and otherwise positions."""
        source, *targets = (
            each.name
            if re.fullmatch(r"[^\W\d]\w{0,40}", each.name) and self._names.count(each.name) == 1
            else str(each.index + 1)
            for each in ends
        )
        return {"source_column": source, "target_column": ",".join(targets)}

    def _doubt(self, problem: str, readings: Sequence[_Ends], grid: bool = False) -> InputError:
        choices = []
        for ends in readings[:8]:
            source, *targets = (each.name for each in ends)
            choices.append(
                (f"column {source[:40]!r} is tied to {listed(targets)}", self._options(ends))
            )
        entries = self.columns[1:]
        if grid or (len(entries) > 1 and not any(each.is_worded for each in entries)):
            choice = ("rows and columns are two kinds of node", {"format": "two-mode"})
            choices.insert(0 if grid else len(choices), choice)
        choices[1:1] = [("each row and column is a node", {"format": "matrix"})] * grid
        top = [self._names] * self._named + self._sample
        return in_doubt(problem, top, choices, words.end_choices(self._names))


def _is_span(pair: _Ends) -> bool:
    return all(each.is_time or not each.values for each in pair)


def _are_measures(columns: _Ends) -> bool:
    return any(words.is_attribute_word(each.name) for each in columns)
