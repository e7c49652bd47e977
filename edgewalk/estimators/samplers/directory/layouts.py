"""How a job's directory is cut into blocks, which goes by the way that it can be read."""

from edgewalk.config.method import Method
from edgewalk.estimators.samplers.directory.blocks import BlockLayout


def layout_of(method: Method) -> type[BlockLayout]:
    return BlockLayout
