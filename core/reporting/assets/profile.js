// One area's sentence, numbers and course.
/* global data, make, makeSvg, say, numberText, codeAt, legendKey */
/* exported profileOf */

const PLOT = { width: 320, height: 140, left: 44, right: 8, top: 8, bottom: 20 };
const [ESTIMATE, OBSERVED, WHOLE_MAP] = ["#0072b2", "#333333", "#d55e00"];

function profileOf(quantities, area, period, isByPeriod) {
  const { verdicts, periods, course } = data.explorer;
  const verdict = verdicts.find((one) => one.byPeriod === isByPeriod) || verdicts[0];
  const slotText = (name) =>
    name === "during" ? data.explorer.during[period] : quantities.get(name).text(area, period);
  const parts = verdict.sentences[codeAt(verdict, area, period)];
  const sentence = parts.map((part) => (typeof part === "string" ? part : slotText(part[0]))).join("");

  const numbers = (byPeriod) => {
    const rows = Array.from(quantities.values())
      .filter((one) => one.byPeriod === byPeriod)
      .map((one) => {
        const interval = one.limits && make("small", { title: say("interval") }, `(${one.interval(area, period)})`);
        return make(
          "tr",
          {},
          make("th", { scope: "row" }, one.label),
          make("td", {}, one.text(area, period), " ", interval),
        );
      });
    const caption = periods.length ? make("caption", {}, byPeriod ? periods[period] : say("allPeriods")) : null;
    return rows.length ? [make("table", {}, caption, ...rows)] : [];
  };
  const hasIntervals = Array.from(quantities.values()).some((one) => one.limits);
  return [
    make("p", { class: "verdict" }, sentence),
    ...numbers(isByPeriod),
    ...(course ? courseOf(quantities, area, period) : []),
    ...numbers(!isByPeriod),
    ...(hasIntervals ? [make("p", { class: "small" }, say("intervals"))] : []),
  ];
}

// 0, and up to three round numbers that reach nearly to `top`.
function roundTicks(top) {
  const power = 10 ** Math.floor(Math.log10(top / 2));
  const step = power * [5, 2, 1].find((digit) => digit * power <= top / 2 || digit === 1);
  return Array.from({ length: Math.floor(top / step) + 1 }, (_, index) => index * step);
}

function courseOf(quantities, area, shownPeriod) {
  const { periods, course } = data.explorer;
  const [observed, estimate] = [quantities.get(course.observed), quantities.get(course.estimate)];
  const series = (valueIn) => periods.map((_, period) => valueIn(period));
  const dots = series((period) => observed.value(area, period));
  const line = estimate ? series((period) => estimate.value(area, period)) : [];
  const ceiling = quantities.get(course.ceiling);
  const [lower, upper] = [0, 1].map((end) => {
    if (ceiling) return series((period) => (end ? ceiling.value(area, period) : 0));
    return estimate && estimate.limits ? series((period) => estimate.ends(area, period)[end]) : [];
  });
  const top =
    1.05 * [...dots, ...line, ...upper, ...course.wholeMap].reduce((most, value) => Math.max(most, value), 0) || 1;
  const x = (period) => PLOT.left + ((period + 0.5) / periods.length) * (PLOT.width - PLOT.left - PLOT.right);
  const y = (value) => PLOT.height - PLOT.bottom - (value / top) * (PLOT.height - PLOT.top - PLOT.bottom);
  const pointsOf = (values) => values.map((value, period) => (value === null ? null : `${x(period)},${y(value)}`));
  // A line breaks where a value is missing.
  const trace = (values, look) => {
    const steps = pointsOf(values).map((point, at, all) => (point ? (all[at - 1] ? "L" : "M") + point : ""));
    return makeSvg("path", { d: steps.join(""), fill: "none", "stroke-width": 1.6, ...look });
  };
  const text = (words, across, down, anchor) =>
    makeSvg("text", { x: across, y: down, "text-anchor": anchor, fill: "#55606a" }, words);
  const rule = (x1, y1, x2, y2, stroke) => makeSvg("line", { x1, y1, x2, y2, stroke });

  const title = say("course", { name: (ceiling ? observed : estimate || observed).label });
  const chart = makeSvg("svg", { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": title });
  for (const tick of roundTicks(top)) {
    chart.append(
      rule(PLOT.left, y(tick), PLOT.width, y(tick), "#e4e8eb"),
      text(numberText(tick), PLOT.left - 4, y(tick) + 4, "end"),
    );
  }
  const band = [...pointsOf(lower), ...pointsOf(upper).reverse()].filter(Boolean).join(" ");
  chart.append(
    rule(x(shownPeriod), 0, x(shownPeriod), y(0), "#8a949c"),
    makeSvg("polygon", { points: band, fill: ESTIMATE, opacity: 0.2 }),
    trace(course.wholeMap, { stroke: WHOLE_MAP, "stroke-dasharray": "4 3" }),
    trace(line, { stroke: ESTIMATE }),
    text(periods[0], PLOT.left, PLOT.height - 4, "start"),
    text(periods[periods.length - 1], PLOT.width, PLOT.height - 4, "end"),
  );
  dots.forEach((value, period) => {
    if (value !== null)
      chart.append(
        makeSvg("circle", { cx: x(period), cy: y(value), r: periods.length < 40 ? 2.5 : 1.3, fill: OBSERVED }),
      );
  });
  const keys = [
    { colour: OBSERVED, dots: true, label: say("observed") },
    ...(estimate ? [{ colour: ESTIMATE, width: 0.5, label: ceiling ? estimate.label : say("estimate") }] : []),
    ...(ceiling ? [{ colour: "#cce3f0", width: 2.5, label: say("usualRange") }] : []),
    ...(course.wholeMap.length ? [{ colour: WHOLE_MAP, width: 0.5, dashed: true, label: course.wholeMapLabel }] : []),
  ];
  return [make("p", { class: "small" }, title), chart, make("div", { class: "legend" }, ...keys.map(legendKey))];
}
