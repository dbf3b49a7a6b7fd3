"""The chart of each route."""

from .data_charts import fit_chart, fleet_chart
from .drawing import Chart
from .plan_chart import plan_chart
from .sweep_chart import sweep_chart
from .system_charts import importance_chart, reliability_chart

CHARTS: dict[str, Chart] = {
    "reliability": reliability_chart,
    "plan": plan_chart,
    "importance": importance_chart,
    "sweep": sweep_chart,
    "fit": fit_chart,
    "fleet": fleet_chart,
}
