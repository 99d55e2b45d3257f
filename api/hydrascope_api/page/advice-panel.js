// The decision table, each curve's own advice, and the assumptions.

import { element, round, table, words } from "./dom.js";
import { catchTable } from "./stock-panel.js";

const ROWS = 12; // About so many rates are shown; the download has them all.

const percent = (share) => (share === null ? "" : `${(100 * share).toFixed(1)}%`);

export function adviceTables({ options, rate, by_curve, assumptions, request, catch_options }) {
  const every = [1, 2, 5, 10, 20].find((step) => options.length <= step * ROWS);
  const least = Math.max(...options.map((option) => option.yield)) / 1e4;
  const amount = (value) => round(value < least ? 0 : value);
  const decisions = options
    .filter((option, i) => i % every === 0 || option.rate === rate)
    .map((option) => ({
      className: option.rate === rate ? "advised" : "",
      cells: [
        String(option.rate),
        amount(option.yield),
        `${amount(option.yield_quantiles["0.05"])} to ${amount(option.yield_quantiles["0.95"])}`,
        ...[option.yearly_risk, option.ever_risk, option.long_run_risk].map(percent),
        option.rate === rate ? "advised" : option.safe ? "safe" : "too risky",
      ],
    }));
  const curves = by_curve.map((curve) => ({ cells: [words(curve.curve), curve.weight.toFixed(2), String(curve.rate ?? curve.reason), percent(curve.risk_at_advice)] }));
  const headings = [request.life_history ? "F" : "Harvest rate", "Median yield", "In 9 years of 10", `Risk in the worst of years ${request.rebuilding_years + 1} to ${request.horizon}`, "Risk ever in them", "Yearly risk in the long run", "Verdict"];
  return [
    decisions.length > 0 && table("decisions", "Decision table", headings, decisions),
    catch_options && catchTable(catch_options, rate),
    curves.length > 0 && table("curves", "If one curve were known to be right", ["Curve", "Weight", "Its own rate", "Its risk at the advised rate"], curves),
    element("h2", {}, "Assumptions"),
    element("ul", { id: "assumptions" }, assumptions.map((assumption) => element("li", {}, assumption))),
  ];
}
