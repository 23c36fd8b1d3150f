// A bar chart in SVG.

const [HEIGHT, LEFT, FOOT, TOP] = [200, 52, 22, 10];

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}

// 1, 2 or 5 times a power of ten, so that about four steps reach `most`.
function stepFor(most) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(most / 4 || 1)));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => 4 * step >= most);
}

// Each bar has a `label` and a whole number as its `value`, which `show` turns into text.
export function barChart(name, bars, width, show = String, least = 0) {
  const values = bars.map(({ value }) => value);
  const step = stepFor(Math.max(least, ...values) - Math.min(0, ...values));
  const [low, high] = [Math.floor(Math.min(0, ...values) / step) * step, Math.ceil(Math.max(step, least, ...values) / step) * step];
  const y = (value) => TOP + ((HEIGHT - FOOT - TOP) * (high - value)) / (high - low);
  const slot = Math.min(120, (width - LEFT) / bars.length);
  const every = Math.ceil((7 * Math.max(...bars.map(({ label }) => label.length)) + 12) / slot);
  const chart = shape("svg", { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": name, class: "chart" });
  for (let value = low; value <= high; value += step) {
    chart.append(shape("line", { x1: LEFT, x2: width, y1: y(value), y2: y(value) }),
      shape("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, show(value)));
  }
  bars.forEach(({ label, value }, place) => {
    const [x, gap] = [LEFT + place * slot, slot > 6 ? slot / 5 : 0];
    const box = { x: x + gap / 2, width: slot - gap, y: y(Math.max(0, value)), height: Math.abs(y(value) - y(0)) };
    chart.append(shape("rect", box, shape("title", {}, `${label}: ${show(value)}`)));
    const fits = x + slot / 2 + 3.5 * label.length <= width;
    if (place % every === 0 && fits) chart.append(shape("text", { x: x + slot / 2, y: HEIGHT - 5, "text-anchor": "middle" }, label));
  });
  return chart;
}
