// The page of a run or a plan.
import { drawCharts, painted } from "./chart.js";
import { Day } from "./day.js";
import { addDisturbanceCharts } from "./disturbance_charts.js";
import { addFleetCharts } from "./fleet_charts.js";
import { addGroundCharts } from "./ground_charts.js";
import { addNetworkCharts } from "./network_charts.js";
import { addPlannerCharts } from "./planner_charts.js";
import { addServiceCharts } from "./service_charts.js";
import { Stage } from "./stage.js";
import { loadData, showFailure } from "./unpack.js";

const SECTIONS = [addServiceCharts, addDisturbanceCharts, addFleetCharts, addGroundCharts, addNetworkCharts, addPlannerCharts];

async function showDay() {
  const day = new Day(await loadData());
  const stage = new Stage(day);
  // The map is painted before the charts take their turn.
  await painted();
  // A single step has no charts, and its page no charting library.
  if (day.lastStep) for (const addCharts of SECTIONS) addCharts(day, stage);
  await drawCharts();
}

showDay().catch(showFailure);
