from .packets import ChannelId as ChannelId
from .packets import Packet as Packet
from .settings import Settings as Settings
