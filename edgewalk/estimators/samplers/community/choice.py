"""A job's labels: chosen once, before its first step, and kept with a tally of their cost."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from edgewalk.accounts import Known, Needs
from edgewalk.charges import list_charge, look_up_charge, profile_charge
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.diagnostics.verdict import GO_ON
from edgewalk.estimators.results import CommunityLabels, Notice
from edgewalk.estimators.samplers.community.labels import Labelling, named_labelling
from edgewalk.estimators.samplers.community.ranking import infer_labelling
from edgewalk.estimators.samplers.community.short_walks import ShortWalks

INFER = "infer"
_PARTS = 10_000
_STEPS_TO_JUDGE_BY = 100
_LARGE_CROSSING_SHARE = 0.5
_USE_ANOTHER = "Choose another --community, or use --sampler auto."


@dataclass
class _Tally:
    inference_requests: int = 0
    label_profiles: int = 0
    label_requests: int = 0
    steps: int = 0
    crossing_parts: int = 0
    """The sum over steps of the share of neighbours in other communities, in ten-thousandths."""


class CommunityChoice:
    def __init__(self, method: Method, costs: Costs) -> None:
        self._name, self._seed, self._costs = method.community or INFER, method.seed or 0, costs
        self._chosen = CommunityLabels(inferred=self._name == INFER)
        self._tally = _Tally()
        self.labelling: Labelling | None = None
        # What a round asks for is counted in the next, since the budget may end between them.
        self._unpaid_requests = self._unpaid_labels = 0
        self._asked: set[str] = set()

    def begin_round(self, known: Known, starts: Sequence[str]) -> Needs:
        """What must be read before the labels are chosen. Once that is nothing, they are."""
        self._count_last_round()
        if self.labelling is not None:
            return Needs()
        walks = ShortWalks(known, starts, self._seed)
        if self._name == INFER:
            self._infer(walks)
        else:
            self._use_attribute(walks)
        needs = walks.needs.distinct()
        if not needs:
            charges = (list_charge(known, each, self._costs) for each in walks.listed)
            self._tally.inference_requests += sum(charge.requests for charge in charges)
        elif self._name == INFER:
            self._unpaid_requests = profile_charge(known, needs, self._costs).requests
        else:
            self._asked.update(needs.profiles)
        return needs

    def _infer(self, walks: ShortWalks) -> None:
        samples = walks.around_origins()
        if samples is None:
            return
        origins = [number for number, sample in enumerate(samples) for _ in sample]
        labelling, ranking = infer_labelling(origins, [each for one in samples for each in one])
        if not ranking:
            raise InputError(
                "The accounts have no attributes to infer communities from. Give some with "
                "--nodes, or use another --sampler."
            )
        self._choose(labelling, ranking=ranking, sampled_accounts=len(origins))

    def _use_attribute(self, walks: ShortWalks) -> None:
        values = walks.values_near_starts(self._name)
        if values is not None:
            labelling = named_labelling(self._name, values)
            self._choose(labelling, sampled_accounts=sum(map(len, values)))

    def _choose(self, labelling: Labelling, **evidence: Any) -> None:
        self.labelling = labelling
        self._chosen = CommunityLabels(
            inferred=self._name == INFER, **asdict(labelling), **evidence
        )

    def ask_for_labels(self, accounts: Sequence[str], needs: Needs) -> None:
        needs.profiles += accounts
        self._asked.update(accounts)

    def note_step(self, crossing_share: float) -> None:
        self._tally.steps += 1
        self._tally.crossing_parts += round(crossing_share * _PARTS)

    def _count_last_round(self) -> None:
        tally, labels = self._tally, self._unpaid_labels + len(self._asked)
        tally.inference_requests += self._unpaid_requests
        if not self._costs.profiles_with_lists:
            tally.label_profiles += labels
            tally.label_requests += look_up_charge(labels, labels, self._costs).requests
        self._unpaid_requests, self._unpaid_labels, self._asked = 0, 0, set()

    def state(self) -> dict[str, Any]:
        """Of the accounts' values, it holds only the ends of the bins in use."""
        return {
            "chosen": self._chosen.model_dump(mode="json", exclude_defaults=True),
            "tally": asdict(self._tally),
            "unpaid": [self._unpaid_requests, self._unpaid_labels + len(self._asked)],
        }

    def load(self, state: dict[str, Any]) -> None:
        self._chosen = chosen = CommunityLabels(**state["chosen"])
        self._tally = _Tally(**state["tally"])
        self._unpaid_requests, self._unpaid_labels = state["unpaid"]
        if chosen.attributes is not None:
            self.labelling = Labelling(chosen.attributes, chosen.bins)

    def labels(self) -> CommunityLabels:
        counts = asdict(self._tally)
        steps, parts = counts.pop("steps"), counts.pop("crossing_parts")
        share = round(parts / steps / _PARTS, 4) if steps else None
        return self._chosen.model_copy(update={**counts, "crossing_share": share})

    def notices(self) -> Iterator[Notice]:
        labels = self.labels()
        share = labels.crossing_share if self._tally.steps >= _STEPS_TO_JUDGE_BY else None
        if labels.attributes is None:
            text = "The labels of the communities are not chosen yet."
            yield Notice(code="labels_not_chosen", text=text, remedy=GO_ON)
        elif not labels.attributes:
            yield Notice(
                code="no_labels",
                text="No attribute tells the starts' surroundings apart, so this is a simple "
                "random walk, which reads no labels.",
                remedy="Give starts from different circles, or use --sampler auto.",
            )
        elif share == 0:
            text = (
                "The walk has found no edge between communities, so its labels have bought nothing."
            )
            yield Notice(code="labels_never_crossed", text=text, remedy=_USE_ANOTHER)
        elif share is not None and share > _LARGE_CROSSING_SHARE:
            yield Notice(
                code="labels_mark_no_bottleneck",
                text=f"{share:.0%} of edges join different communities, so these labels mark no "
                "bottleneck. The estimates hold, but probably cost more than they need to.",
                remedy=_USE_ANOTHER,
            )
