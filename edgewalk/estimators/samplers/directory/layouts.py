"""How a job's directory is cut into blocks, which goes by the way that it can be read."""

from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.estimators.samplers.directory.blocks import BlockLayout
from edgewalk.estimators.samplers.directory.windows import WindowLayout
from edgewalk.reads.numbered import NUMBERED

DirectoryLayout = BlockLayout | WindowLayout


def density_of(layout: DirectoryLayout) -> float:
    """The share of ids that are in use, roughly."""
    return min(layout.size * layout.block_count / max(layout.top, 1), 1.0)


def layout_of(method: Method) -> type[DirectoryLayout]:
    return WindowLayout if method.directory in NUMBERED else BlockLayout


def drawing_cost(layout: DirectoryLayout, costs: Costs) -> float:
    """The requests for one account's part of its block, and for its profile."""
    return layout.pages_per_block / layout.size + 1 / costs.profile_batch
