from .curves import Curve as Curve
from .errors import GroundrollError as GroundrollError
from .gather import Gather as Gather
from .ground import LayeredModel as LayeredModel
from .ground import phase_velocities as phase_velocities
