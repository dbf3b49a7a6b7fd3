"""The chart of each route."""

from service.forms.data_charts import fit_chart, fleet_chart
from service.forms.drawing import Chart

CHARTS: dict[str, Chart] = {"fit": fit_chart, "fleet": fleet_chart}
