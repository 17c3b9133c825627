// The source of report.html: an extract that the file itself holds.

const extract = pageData;
const explanations = {
  item: new Map(extract.item_pages.map((page) => [page.item.item, page])),
  user: new Map(extract.user_pages.map((page) => [page.user.user, page])),
  ring: new Map(extract.ring_pages.map((page) => [page.ring, page])),
};

/** One page of a list's rows, of those that `keep` lets through. */
function pageOf(list, name, { offset = 0, limit }, keep = () => true, order = () => 0) {
  const rows = list[name].filter(keep).sort(order);
  const of = rows.length === list[name].length ? list.total : rows.length;
  return { total: rows.length, of, [name]: rows.slice(Number(offset), Number(offset) + limit) };
}

const contains = (id, q = "") => id.toLowerCase().includes(q.toLowerCase());
const rankOf = (item, by) => (by === "gap" ? Math.abs(item.mean - item.reputation) : (item[by] ?? -Infinity));
const inCategory = (item, category) => !category || item.category?.split("|").includes(category);

const passes = ({ case: flag, severity }, { direction, cause, severity: least = "low", from, until }) =>
  [undefined, flag.direction].includes(direction) &&
  [undefined, flag.evidence.cause].includes(cause) &&
  severity >= SEVERITIES.find(([, tone]) => tone === least)[0] &&
  !(flag.evidence.until < Date.parse(from) / 1000 || flag.since > Date.parse(until) / 1000);

const source = {
  extractOnly: extract.items.total > extract.items.items.length || extract.users.total > extract.users.users.length,
  hasPage: (kind, id) => explanations[kind].has(id),
  totals: () => extract.totals,
  tiles: () => [
    tile("Cleared flags", count(extract.flags.cleared.total), "items flagged earlier"),
    tile("Users", count(extract.users.total), "who rated or voted"),
  ],
  flagStates: { raised: "Raised", cleared: "Cleared" },
  flags: (values) => pageOf(extract.flags[values.state], "flags", values, (flag) => passes(flag, values)),
  rings: (values) => pageOf(extract.rings, "rings", values),
  watches: (values) => pageOf(extract.watches, "watches", values),
  items: (values) =>
    pageOf(
      extract.items,
      "items",
      values,
      (item) => contains(item.item, values.q) && inCategory(item, values.category),
      (a, b) => rankOf(b, values.by) - rankOf(a, values.by),
    ),
  users: (values) =>
    pageOf(
      extract.users,
      "users",
      values,
      (account) => contains(account.user, values.q) && (!values.ring || account.ring === Number(values.ring)),
    ),
  audit: (values) => pageOf(extract.audit, "entries", values, (entry) => !values.by || entry.by === values.by),
  explanation(kind, id) {
    if (!source.hasPage(kind, id))
      throw new Error(`this report has no page for that ${kind}; truestar explain covers every item and user`);
    return explanations[kind].get(id);
  },
  start() {
    document.getElementById("connection").textContent = "Offline report";
    refresh();
  },
};
