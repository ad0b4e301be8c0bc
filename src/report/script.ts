/** Runs in the page, and draws each `Chart` of charts.ts from its element's attribute. No user's text is in it. */
export const SCRIPT = `
const COLOURS = ['#2563eb', '#ea580c', '#059669', '#9333ea', '#0891b2', '#a16207'];
const HEIGHT = 180;
const WHOLE_STEPS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7].flatMap((power) => [power, 2 * power, 5 * power]);
const AXIS = { stroke: '#64748b', font: '11px system-ui, sans-serif', grid: { stroke: '#edf1f6', width: 1 }, ticks: { show: false } };

function format(value, digits) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return (isPlain ? String(rounded) : rounded.toExponential()).replace('e+', 'e').replace(/^-/, '−');
}

function paddedRange(least, greatest, isLog) {
  if (least === null) return [0, 1];
  if (isLog) return [Math.ceil(least) - 1, Math.floor(greatest) + 1];
  const span = greatest - least;
  const padding = span > 1e-15 ? Math.max(0.08 * span, 1e-5 * Math.abs(greatest)) : 0.1 * Math.abs(greatest) + 0.1;
  return [least - padding, greatest + padding];
}

function draw(element) {
  const { axis, lines, isLog, isStepped } = JSON.parse(element.dataset.chart);
  const show = (y, digits) => format(isLog ? 10 ** y : y, digits);
  const isAlone = lines.filter((line) => !line.isBound).length === 1;
  const series = lines.map(({ label, y, isBound }, i) =>
    isBound
      ? { class: 'bound', stroke: '#dc2626', width: 1, dash: [5, 4], points: { show: false } }
      : {
          label: isAlone ? 'value' : label,
          stroke: COLOURS[i],
          width: 2,
          pxAlign: 0,
          paths: isStepped ? uPlot.paths.stepped({ align: 1 }) : uPlot.paths.linear(),
          points: { show: axis !== 'time' && y.length <= 60, size: 5, fill: COLOURS[i] },
          value: (_, value) => (value == null ? '' : show(value, 5)),
        },
  );
  element.classList.toggle('alone', isAlone);
  const options = {
    width: element.clientWidth,
    height: HEIGHT,
    padding: [8, 14, 0, 0],
    cursor: { y: false, sync: axis === 'index' ? undefined : { key: axis, setSeries: false } },
    scales: { x: { time: false }, y: { range: (_, least, greatest) => paddedRange(least, greatest, isLog) } },
    axes: [
      {
        ...AXIS,
        ...(axis !== 'time' && { incrs: WHOLE_STEPS }),
        size: 24,
        gap: 6,
        label: axis,
        labelSize: 14,
        labelFont: AXIS.font,
        values: (_, ticks) => ticks.map((x) => format(x, 7)),
      },
      {
        ...AXIS,
        ...(isLog && { incrs: WHOLE_STEPS }),
        space: 26,
        gap: 6,
        size: (_, labels) => 16 + 6.5 * Math.max(4, ...(labels ?? []).map((label) => label.length)),
        values: (_, ticks) => ticks.map((y) => (isLog ? '1e' + y : format(y, 7))),
      },
    ],
    series: [{ label: axis, class: 'across', value: (_, x) => (x == null ? '' : format(x, 6)) }, ...series],
  };
  const plot = new uPlot(options, uPlot.join(lines.map(({ x, y }) => [x, y])), element);
  addEventListener('resize', () => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
}

document.querySelectorAll('[data-chart]').forEach(draw);
`;
