// Building elements and formatting figures. Text only ever enters the page as text nodes.

const PAGE_SIZE = 25;
const pageData = JSON.parse(document.getElementById("data").textContent);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return element;
}

/** `h("p.muted", {title}, ...children)`; the attributes are optional. */
function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  return fill(element, rest[0]?.constructor === Object ? rest.shift() : {}, rest);
}

const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const queryOf = (values) =>
  new URLSearchParams(Object.entries(values).filter(([, value]) => value != null && value !== "")).toString();
const href = (page, values = {}) => `#/${page}?${queryOf(values)}`;

const count = (number) => number.toLocaleString("en-US");
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const score = (stars) => (stars == null ? "–" : stars.toFixed(2));
const interval = ({ low, high }) => (low == null ? "–" : `${score(low)} to ${score(high)}`);
const signed = (stars) => (Math.abs(stars) < 0.005 ? "0.00" : (stars > 0 ? "+" : "−") + Math.abs(stars).toFixed(2));
const share = (part, whole) => `${((100 * part) / (whole || 1)).toFixed(1)}%`;
const iso = (time) => new Date(time * 1000).toISOString();
const day = (time) => (time ? iso(time).slice(0, 10) : "–");
const minute = (time) => (time ? iso(time).slice(0, 16).replace("T", " ") : "–");
const sentence = (text) => text[0].toUpperCase() + text.slice(1);

/** An item's or a user's id, as a link if it has a page. */
function idLink(kind, id) {
  const text = h("bdi.id", id);
  return source.hasPage(kind, id) ? h("a", { href: href(kind, { id }) }, text) : text;
}

/** A link to the site's own `item`, `user` or `review` page, if there is a template for it. */
function siteLink(selector, page, ids, text) {
  const url = pageData.site[page]?.replace(/\{(item|user)\}/g, (_, kind) => encodeURIComponent(ids[kind] ?? ""));
  return url && h(selector, { href: url, target: "_blank", rel: "noopener noreferrer" }, text);
}

const badge = (tone, text) => h(`span.badge.${tone}`, text);
const empty = (text) => h("p.empty", text);
const card = (title, ...body) => h("section.card", title && h("h2", title), body);
const tile = (label, value, note) => h("div.tile", h("span.label", label), h("strong", value), h("span.muted", note));

function meter(fraction) {
  const level = h("i");
  level.style.width = `${100 * fraction}%`;
  return h("span.meter", level);
}

/**
 * Columns are `[heading, cell(row), class]`. On a phone, those of class `minor` are left out.
 * Rows of a `kind` can be selected, where there are actions.
 */
function table(given, rows, kind) {
  const pick = kind && source.actions?.pick;
  const columns = [pick && [pick(kind, rows), (row) => pick(kind, [row]), "pick"], ...given].filter(Boolean);
  const cells = (tag, content) => columns.map((column) => h(tag, { class: column[2] }, content(column)));
  const body = rows.map((row) =>
    h(
      "tr",
      cells("td", ([, cell]) => cell(row)),
    ),
  );
  return h(
    "table",
    h(
      "thead",
      h(
        "tr",
        cells("th", ([heading]) => heading),
      ),
    ),
    h("tbody", body),
  );
}

function tabs(page, values, name, choices) {
  const chosen = values[name] ?? Object.keys(choices)[0];
  const link = ([value, label]) =>
    h(
      "a",
      { href: href(page, { ...values, [name]: value, offset: null }), "aria-current": value === chosen && "page" },
      label,
    );
  return h("div.tabs", Object.entries(choices).map(link));
}

function pager(page, values, total) {
  const offset = Number(values.offset ?? 0);
  const step = (label, to) =>
    to >= 0 && to < total && h("a.button", { href: href(page, { ...values, offset: to }) }, label);
  const range = `${count(offset + 1)}–${count(Math.min(total, offset + PAGE_SIZE))} of ${count(total)}`;
  return (
    total > PAGE_SIZE &&
    h("div.pager", h("span.muted", range), step("Previous", offset - PAGE_SIZE), step("Next", offset + PAGE_SIZE))
  );
}
