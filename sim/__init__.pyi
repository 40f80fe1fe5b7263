from .faults import Faults as Faults
from .injection import FaultySource as FaultySource
from .models import MODELS as MODELS
from .survey import SimulatedSurvey as SimulatedSurvey
from .wavefield import simulate_gather as simulate_gather
