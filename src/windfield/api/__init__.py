"""The public functions: they check arguments, call the steps and issue warnings."""

from windfield.api.assessing import assess as assess
from windfield.api.assessing import demo as demo
from windfield.api.describing import draw as draw
from windfield.api.describing import stats as stats
from windfield.api.describing import variogram as variogram
from windfield.api.estimating import map as map
from windfield.api.estimating import predict as predict
from windfield.api.estimating import validate as validate
from windfield.api.reading import read as read
from windfield.api.reading import select as select
from windfield.api.saving import save as save
from windfield.assessment.run import Assessment as Assessment
from windfield.assessment.validation import Validation as Validation
from windfield.network.network import Network as Network
from windfield.network.simulate import simulate as simulate
