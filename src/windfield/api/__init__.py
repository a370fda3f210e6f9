"""The public functions: they check arguments, call the steps and issue warnings."""

from windfield._tasks import cluster as cluster
from windfield.api.assessing import assess as assess
from windfield.api.assessing import demo as demo
from windfield.api.describing import draw as draw
from windfield.api.describing import stats as stats
from windfield.api.describing import variogram as variogram
from windfield.api.estimating import fit as fit
from windfield.api.estimating import map as map
from windfield.api.estimating import predict as predict
from windfield.api.estimating import validate as validate
from windfield.api.plotting import plot as plot
from windfield.api.producing import energy as energy
from windfield.api.producing import resource_grid as resource_grid
from windfield.api.reading import read as read
from windfield.api.reading import select as select
from windfield.api.saving import load as load
from windfield.api.saving import save as save
from windfield.assessment.model import Model as Model
from windfield.assessment.run import Assessment as Assessment
from windfield.assessment.validation import Validation as Validation
from windfield.io.rasters import Terrain as Terrain
from windfield.io.turbines import read_turbine as read_turbine
from windfield.network.network import Network as Network
from windfield.network.simulate import simulate as simulate
from windfield.production.turbine import Turbine as Turbine
