// Charts, drawn at the width that they get, so that their text stays readable on a phone.

const MARGIN = { left: 38, right: 10, top: 10, bottom: 24 };

function chart(label, height, draw) {
  const box = h("div.chart");
  box.style.height = `${height}px`;
  new ResizeObserver(() => {
    const width = box.clientWidth;
    if (width) box.replaceChildren(svg("svg", { width, height, role: "img", "aria-label": label }, draw(width)));
  }).observe(box);
  return box;
}

const linear = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);
const legend = (entries) =>
  h(
    "div.legend",
    Object.entries(entries).map(([kind, name]) => h("span", h(`i.${kind}`), name)),
  );

function roundTicks(low, high) {
  const rough = (high - low || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
  const [first, last] = [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
  const ticks = Array.from({ length: Math.max(2, last - first + 1) }, (_, k) => (first + k) * step);
  return ticks.map((tick) => Number(tick.toPrecision(10)));
}

function linePath(xs, values, y) {
  const move = (k) => (k === 0 || values[k - 1] == null ? "M" : "L");
  return values
    .map((value, k) => (value == null ? "" : `${move(k)}${xs[k].toFixed(1)} ${y(value).toFixed(1)}h0`))
    .join("");
}

const timeNames = (first, last) => (last - first > 5 * 86400 ? day : (time) => minute(time).slice(5));

function axisLabels(first, last, x, width, y, name = timeNames(first, last)) {
  const steps = first === last ? 0 : Math.max(1, Math.floor(Math.min(width / 160, last - first)));
  return Array.from({ length: steps + 1 }, (_, k) => {
    const at = first + ((last - first) * k) / (steps || 1);
    return svg("text", { x: x(at), y, "text-anchor": k === 0 ? "start" : k === steps ? "end" : "middle" }, name(at));
  });
}

function historyChart({ timed, at, reputation, mean, suspect }) {
  const [height, first, last] = [250, at[0], at.at(-1)];
  const name = timed ? timeNames(first, last) : (number) => `#${count(Math.round(number))}`;
  const scores = [...reputation, ...mean].filter((value) => value != null);
  const ticks = roundTicks(Math.min(...scores), Math.max(...scores));
  const readout = h("span.readout");
  const draw = (width) => {
    const [right, floor] = [width - MARGIN.right, height - MARGIN.bottom];
    const [x, y] = [linear(first, last, MARGIN.left, right), linear(ticks[0], ticks.at(-1), floor, MARGIN.top)];
    const xs = at.map(x);
    const cursor = svg("line", { class: "cursor", x1: -1, x2: -1, y1: MARGIN.top, y2: floor });
    const onpointermove = ({ offsetX }) => {
      const k = xs.reduce(
        (best, place, other) => (Math.abs(place - offsetX) < Math.abs(xs[best] - offsetX) ? other : best),
        0,
      );
      fill(cursor, { x1: xs[k], x2: xs[k] }, []);
      readout.textContent = `${name(at[k])}: reputation ${score(reputation[k])}, mean ${score(mean[k])}`;
    };
    const upright = { y: MARGIN.top, height: floor - MARGIN.top };
    return [
      suspect.map(([from, to]) =>
        svg("rect", { class: "suspect", x: x(from) - 4, width: x(to) - x(from) + 8, ...upright }),
      ),
      ticks.map((tick) => [
        svg("line", { class: "grid", x1: MARGIN.left, x2: right, y1: y(tick), y2: y(tick) }),
        svg("text", { x: MARGIN.left - 8, y: y(tick) + 4, "text-anchor": "end" }, tick),
      ]),
      axisLabels(first, last, x, width, height - 6, name),
      svg("path", { class: "mean", d: linePath(xs, mean, y) }),
      svg("path", { class: "reputation", d: linePath(xs, reputation, y) }),
      cursor,
      svg("rect", { class: "surface", x: 0, width, ...upright, onpointermove }),
    ];
  };
  const key = legend({
    reputation: "Reputation",
    mean: "Plain mean",
    ...(suspect.length ? { suspect: "Suspect period" } : {}),
  });
  key.append(readout);
  return [key, chart("Reputation and plain mean over time", height, draw)];
}

/** One bar for each of `values`, of which the `held` part is marked. */
function histogram(title, values, counts, held) {
  const [height, top, total] = [130, 18, counts.reduce((sum, number) => sum + number)];
  const floor = height - MARGIN.bottom;
  const y = linear(0, Math.max(...counts), floor, top);
  const draw = (width) =>
    counts.map((number, k) => {
      const [slot, admitted] = [width / counts.length, number - held[k]];
      const [middle, thickness] = [slot * (k + 0.5), Math.min(44, slot * 0.7)];
      const bar = (kind, from, to) =>
        svg("rect", { class: kind, x: middle - thickness / 2, width: thickness, y: y(to), height: y(from) - y(to) });
      return [
        svg("line", { class: "grid", x1: slot * k, x2: slot * (k + 1), y1: floor, y2: floor }),
        bar("admitted", 0, admitted),
        bar("held", admitted, number),
        svg(
          "text",
          { x: middle, y: y(number) - 5, "text-anchor": "middle", class: "figure" },
          number ? count(number) : "",
        ),
        svg("text", { x: middle, y: height - 6, "text-anchor": "middle" }, values[k], slot >= 34 && "★"),
      ];
    });
  return h("figure", h("figcaption", title, h("span.muted", ` ${count(total)}`)), chart(title, height, draw));
}

function sparkline(label, values) {
  const height = 26;
  const y = linear(0, Math.max(...values), height - 2, 2);
  const places = (width) => values.map((_, k) => linear(0, values.length - 1, 1, width - 1)(k));
  return chart(label, height, (width) => svg("path", { class: "reputation", d: linePath(places(width), values, y) }));
}
