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

function watchRow(watch) {
  const { item, direction, reason, suspects, if_fake, if_real } = watch;
  const title = [source.actions?.pick("watch", [watch]), idLink("item", item), badge("plain", DIRECTIONS[direction])];
  return h(
    "li.flag.medium",
    h("div", h("h3", title), h("p.muted", reason)),
    h(
      "div.figures",
      figure("If real", score(if_real)),
      figure("If fake", score(if_fake)),
      figure("Suspect", count(suspects)),
    ),
  );
}

/** Under its ring, a flag needs no reason of its own. */
function flagRow(row, isUnderRing) {
  const { item, case: flag, severity, confirmed, handled, undecided } = row;
  const isPartlyDone = flag.state === "raised" && !handled && undecided > 0 && undecided < flag.evidence.held;
  const [, tone, name] =
    flag.state === "raised" ? SEVERITIES.find(([least]) => severity >= least) : [0, "low", "Cleared"];
  return h(
    `li.flag.${tone}${isUnderRing ? ".nested" : ""}`,
    h(
      "div",
      h(
        "h3",
        source.actions?.pick("flag", [row]),
        idLink("item", item.item),
        badge(tone, name),
        badge("plain", DIRECTIONS[flag.direction]),
        handled && badge("good", confirmed ? "Confirmed" : "Handled"),
        isPartlyDone && badge("plain", `${count(undecided)} of ${count(flag.evidence.held)} left`),
      ),
      !isUnderRing && h("p.muted", flag.reason),
    ),
    h(
      "div.figures",
      figure("Mean", score(item.mean)),
      figure("Reputation", score(item.reputation)),
      figure("Held", count(item.held)),
    ),
  );
}

/** On a phone, the column that the list is sorted `by` takes the place of the mean. */
function itemTable(items, by) {
  if (!items.length) return empty("No items.");
  const shown = (isShown) => (isShown ? "number" : "number minor");
  const columns = [
    ["Item", (item) => [idLink("item", item.item), " ", itemBadges(item)]],
    ["Reputation", (item) => h("b", score(item.reputation)), "number"],
    ["90% interval", interval, shown(by === "low")],
    ["Recent", (item) => score(item.recent), shown(by === "recent")],
    ["Mean", (item) => score(item.mean), shown(by !== "low" && by !== "recent")],
    ["Difference", (item) => (item.mean == null ? "–" : signed(item.reputation - item.mean)), "number minor"],
    ["Ratings", (item) => count(item.ratings), "number minor"],
    ["Held", (item) => count(item.held), shown(by !== "low")],
  ];
  return table(columns, items);
}

const accountBadges = (account) => [
  account.banned && badge("high", "Banned"),
  " ",
  account.ring > 0 && badge("medium", ringLink(account.ring)),
];

function accountTable(accounts) {
  if (!accounts.length) return empty("No users.");
  const columns = [
    ["User", (account) => [idLink("user", account.user), " ", accountBadges(account)]],
    ["Trust", (account) => [meter(account.trust), score(account.trust)], "number"],
    ["Conduct", (account) => score(account.conduct), "number minor"],
    ["First seen", (account) => day(account.first_seen), "number minor"],
  ];
  return table(columns, accounts, "account");
}

/** `kind` is what differs from row to row: "user" on an item's page, "item" on a user's. */
function ratingTable(kind, ratings) {
  if (!ratings.length) return empty("No ratings.");
  const columns = [
    [sentence(kind), (rating) => idLink(kind, rating[kind])],
    ["Rating", (rating) => `${rating.rating}★`, "number"],
    ["Time (UTC)", (rating) => minute(rating.time), "time minor"],
    ["Status", (rating) => badge(rating.status === "held" ? "medium" : "good", sentence(rating.status))],
    ratings.some((rating) => reviewOf(rating).some(Boolean)) && ["Review", reviewOf, "review"],
    ratings.some((rating) => rating.votes) && ["Votes", votesOn, "number"],
    ["Why", (rating) => rating.reason ?? `weight ${score(rating.weight)}`, "muted minor"],
    source.actions && ["", source.actions.rating, "number minor"],
  ];
  return table(columns, ratings, "rating");
}

const reviewOf = (rating) => [
  rating.excerpt && h("q", h("bdi", rating.excerpt)),
  rating.verified != null && badge("plain", rating.verified ? "Verified" : "Unverified"),
  siteLink("a", "review", rating, "Read"),
];

function votesOn({ user, item, votes, quality }) {
  const number = source.votes ? h("a", { href: href("votes", { item, author: user }) }, count(votes)) : count(votes);
  return votes ? [number, h("span.muted.minor", ` · quality ${quality.toFixed(1)}`)] : "–";
}

function voteTable(votes) {
  if (!votes.length) return empty("No votes.");
  const columns = [
    ["Voter", (vote) => idLink("user", vote.voter)],
    ["Review", (vote) => [idLink("user", vote.author), h("span.muted", " on "), idLink("item", vote.item)]],
    ["Time (UTC)", (vote) => minute(vote.time), "time minor"],
    ["Vote", (vote) => `${vote.helpfulness} of 5`, "number"],
    ["Weight", (vote) => score(vote.weight), "number"],
  ];
  return table(columns, votes);
}

function auditTable(entries) {
  if (!entries.length) return empty("No commands.");
  const target = (entry) => [
    ["item", "user"].map(
      (kind) => entry[kind] != null && h("div", h("span.muted", `${kind} `), idLink(kind, entry[kind])),
    ),
    entry.ring != null && h("div", entry.user != null && h("span.muted", "with "), ringLink(entry.ring)),
    ["from", "until"].map((end) => entry[end] != null && h("div.muted", `${end} ${minute(entry[end])}`)),
  ];
  const when = ({ time, received }) => [
    h("div.muted", minute(received ?? time)),
    Math.abs((received ?? time) - time) >= 60 && h("div.muted", `dated ${minute(time)}`),
  ];
  const what = ({ action, effect }) => [h("b", sentence(action)), " ", effect === false && badge("plain", "No effect")];
  const by = (name) => h("a", { href: href("audit", { by: name }) }, h("bdi.id", name));
  const columns = [
    ["Action", (entry) => [what(entry), when(entry)]],
    ["On", target],
    ["By", (entry) => [by(entry.by), h("div.muted", h("bdi.id", entry.note))]],
    source.actions && ["", source.actions.entry, "number minor"],
  ];
  return table(columns, entries, "entry");
}
