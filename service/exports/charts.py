"""The chart of each route."""

from service.exports.data_charts import fit_chart, fleet_chart
from service.exports.drawing import Chart
from service.exports.plan_chart import plan_chart
from service.exports.sweep_chart import sweep_chart
from service.exports.system_charts import importance_chart, reliability_chart

CHARTS: dict[str, Chart] = {
    "reliability": reliability_chart,
    "plan": plan_chart,
    "importance": importance_chart,
    "sweep": sweep_chart,
    "fit": fit_chart,
    "fleet": fleet_chart,
}
