import { showLive } from "./live.js";
import { showReport } from "./report.js";

const run = document.getElementById("run")?.textContent;
if (run) showReport(JSON.parse(run));
else showLive();
