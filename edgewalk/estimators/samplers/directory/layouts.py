"""How a job's directory is cut into blocks, which goes by the way that it can be read."""

from edgewalk.config.method import Method
from edgewalk.estimators.samplers.directory.blocks import BlockLayout
from edgewalk.estimators.samplers.directory.windows import WindowLayout
from edgewalk.reads.numbered import NUMBERED

DirectoryLayout = BlockLayout | WindowLayout


def layout_of(method: Method) -> type[DirectoryLayout]:
    return WindowLayout if method.directory in NUMBERED else BlockLayout
