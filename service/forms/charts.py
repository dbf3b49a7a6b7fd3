"""The chart of each route."""

from service.forms.data_charts import fit_chart, fleet_chart
from service.forms.drawing import Chart
from service.forms.plan_chart import plan_chart
from service.forms.sweep_chart import sweep_chart
from service.forms.system_charts import importance_chart, reliability_chart

CHARTS: dict[str, Chart] = {
    "reliability": reliability_chart,
    "plan": plan_chart,
    "importance": importance_chart,
    "sweep": sweep_chart,
    "fit": fit_chart,
    "fleet": fleet_chart,
}
