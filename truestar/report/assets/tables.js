// Lists that more than one page shows.

const SEVERITIES = [
  [0.1, "high", "High"],
  [0.03, "medium", "Medium"],
  [0, "low", "Low"],
];
const DIRECTIONS = { push: "▲ Push", nuke: "▼ Nuke" };

function period({ since, evidence: { until } }) {
  if (!until) return null;
  return day(since) === day(until) ? day(since) : `${day(since)} to ${day(until)}`;
}

const figure = (label, value) => h("div", h("span.label", label), h("strong", value));
const itemBadges = (item) => [
  item.flagged && badge("high", "Flagged"),
  " ",
  item.watching && badge("medium", "On watch"),
];

function watchRow({ item, direction, reason, suspects, if_fake, if_real }) {
  return h(
    "li.flag.medium",
    h("div", h("h3", idLink("item", item), badge("plain", DIRECTIONS[direction])), h("p.muted", reason)),
    h(
      "div.figures",
      figure("If real", score(if_real)),
      figure("If fake", score(if_fake)),
      figure("Suspect", count(suspects)),
    ),
  );
}

function flagRow({ item, case: flag, severity, confirmed }) {
  const [, tone, name] =
    flag.state === "raised" ? SEVERITIES.find(([least]) => severity >= least) : [0, "low", "Cleared"];
  return h(
    `li.flag.${tone}`,
    h(
      "div",
      h(
        "h3",
        idLink("item", item.item),
        badge(tone, name),
        badge("plain", DIRECTIONS[flag.direction]),
        confirmed && badge("good", "Confirmed"),
      ),
      h("p.muted", flag.reason),
    ),
    h(
      "div.figures",
      figure("Mean", score(item.mean)),
      figure("Reputation", score(item.reputation)),
      figure("Held", count(item.held)),
    ),
  );
}

function itemTable(items) {
  if (!items.length) return empty("No items.");
  const columns = [
    ["Item", (item) => [idLink("item", item.item), " ", itemBadges(item)]],
    ["Reputation", (item) => h("b", score(item.reputation)), "number"],
    ["Mean", (item) => score(item.mean), "number"],
    ["Difference", (item) => (item.mean == null ? "–" : signed(item.reputation - item.mean)), "number minor"],
    ["Ratings", (item) => count(item.ratings), "number minor"],
    ["Held", (item) => count(item.held), "number"],
  ];
  return table(columns, items);
}

const accountBadges = (account) => [
  account.banned && badge("high", "Banned"),
  " ",
  account.ring > 0 && badge("medium", "In a ring"),
];

function accountTable(accounts) {
  if (!accounts.length) return empty("No users.");
  const columns = [
    ["User", (account) => [idLink("user", account.user), " ", accountBadges(account)]],
    ["Trust", (account) => [meter(account.trust), score(account.trust)], "number"],
    ["Conduct", (account) => score(account.conduct), "number minor"],
    ["First seen", (account) => day(account.first_seen), "number minor"],
  ];
  return table(columns, accounts);
}

/** `kind` is what differs from row to row: "user" on an item's page, "item" on a user's. */
function ratingTable(kind, ratings) {
  if (!ratings.length) return empty("No ratings.");
  const columns = [
    [sentence(kind), (rating) => idLink(kind, rating[kind])],
    ["Rating", (rating) => `${rating.rating}★`, "number"],
    ["Time (UTC)", (rating) => minute(rating.time), "time minor"],
    ["Status", (rating) => badge(rating.status === "held" ? "medium" : "good", sentence(rating.status))],
    ["Why", (rating) => rating.reason ?? `weight ${score(rating.weight)}`, "muted minor"],
  ];
  return table(source.actions ? [...columns, ["", source.actions.rating, "number"]] : columns, ratings);
}

function auditTable(entries) {
  if (!entries.length) return empty("No moderator has acted yet.");
  const target = (entry) => [
    ["item", "user"].map(
      (kind) => entry[kind] != null && h("div", h("span.muted", `${kind} `), idLink(kind, entry[kind])),
    ),
    ["from", "until"].map((end) => entry[end] != null && h("div.muted", `${end} ${minute(entry[end])}`)),
  ];
  const when = ({ time, received }) => [
    h("div.muted", minute(received ?? time)),
    Math.abs((received ?? time) - time) >= 60 && h("div.muted", `dated ${minute(time)}`),
  ];
  const columns = [
    ["Action", (entry) => [h("b", sentence(entry.action)), when(entry)]],
    ["On", target],
    ["By", (entry) => [h("bdi.id", entry.by), h("div.muted", h("bdi.id", entry.note))]],
  ];
  return table(columns, entries);
}
