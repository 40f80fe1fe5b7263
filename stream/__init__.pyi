from .arrays.response import remove_response as remove_response
from .in_memory.process import Dispersion as Dispersion
from .in_memory.process import process as process
from .output.image import read_image as read_image
from .publish.documents import from_document as from_document
from .publish.events import Event as Event
from .publish.subscriber import Subscriber as Subscriber
