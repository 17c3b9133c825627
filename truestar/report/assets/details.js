// The pages of one item and of one user.

const heading = (kind, id, badges, actions) =>
  h("div.heading", h("div", h("span.label", kind), h("h1", h("bdi.id", id), badges)), h("div.actions", actions));

const holdList = (holds) =>
  holds.length > 0 &&
  h(
    "ul.holds",
    holds.map((hold) =>
      h("li", h("b", `${count(hold.ratings)} held`), `, averaging ${score(hold.mean)}: ${hold.reason}.`),
    ),
  );

function ratingsCard(title, kind, ratings, total, all) {
  const more = total > ratings.length && h("span.muted", `${count(ratings.length)} of ${count(total)}`);
  const link = source.ratings && h("a.button", { href: href("ratings", all) }, "See all");
  return card(title, ratingTable(kind, ratings), h("div.pager", more, link));
}

function bridge({ item, parts }) {
  const row = (kind, label, value) => h(`div.${kind}`, h("dt", label), h("dd", value));
  return h(
    "dl.bridge",
    row("end", "Plain mean", score(item.mean)),
    row("step", "Held ratings", signed(parts.holds)),
    row("step", "Weights", signed(parts.weights)),
    row("step", "Site's mean", signed(parts.prior)),
    row("end", "Reputation", score(item.reputation)),
  );
}

function caseNote(flag) {
  const title = [DIRECTIONS[flag.direction], flag.state, period(flag)].filter(Boolean).join(" · ");
  return h(`div.case.${flag.state}`, h("b", title), h("p", flag.reason));
}

function watchNote(watch) {
  const title = [DIRECTIONS[watch.direction], "on watch", period(watch)].filter(Boolean).join(" · ");
  const scores = `${score(watch.if_fake)} if ${count(watch.suspects)} of them are fake, and ${score(watch.if_real)} if not`;
  return h("div.case.raised", h("b", title), h("p", `${watch.reason} None is held. The reputation is ${scores}.`));
}

function histogramsCard({ values, before, during, held_before, held_during }) {
  const key = legend({ admitted: "Counted", held: "Held" });
  if (!during.some(Boolean))
    return card("Ratings by value", held_before.some(Boolean) && key, histogram("Ratings", values, before, held_before));
  const pair = [histogram("Before", values, before, held_before), histogram("During", values, during, held_during)];
  return card("Ratings before and during the suspect period", key, h("div.pair", pair));
}

function itemPage(explanation) {
  const { item, sentences, holds, cases, held, audit, confirmed, history, histograms, watch, ring } = explanation;
  const categories = (item.category?.split("|") ?? [])
    .filter(Boolean)
    .map((category) => [" · ", h("a", { href: href("items", { by: "low", category }) }, h("bdi.id", category))]);
  const badges = [itemBadges(item), confirmed && badge("good", "Confirmed")];
  const why = card(
    "Why",
    ring > 0 && h("p", h("b", ringLink(ring)), " struck this item."),
    watch && watchNote(watch),
    cases.toReversed().map(caseNote),
    sentences.map((text) => h("p", text)),
    holdList(holds),
    item.mean != null && bridge(explanation),
  );
  return [
    heading(["Item", categories], item.item, badges, [
      siteLink("a.button", "item", item, "On the site"),
      source.ratings && h("a.button", { href: href("ratings", { item: item.item }) }, "All ratings"),
      source.actions?.item(explanation),
    ]),
    h(
      "div.tiles",
      tile("Reputation", score(item.reputation), item.mean != null && `90%: ${interval(item)}`),
      tile("Recent", score(item.recent), "follows the latest ratings"),
      tile("Plain mean", score(item.mean), `of ${counted(item.ratings, "rating")}`),
      tile("Held", count(item.held), `${share(item.held, item.ratings)} of its ratings`),
    ),
    h(
      "div.split",
      history && h("div", card("Reputation against the plain mean", historyChart(history)), histogramsCard(histograms)),
      why,
    ),
    item.held > 0 && ratingsCard("Held ratings", "user", held, item.held, { item: item.item, status: "held" }),
    audit.length > 0 && card("Moderation", auditTable(audit)),
  ];
}

function userPage(explanation) {
  const { user, sentences, holds, ring, ratings, audit } = explanation;
  const rest =
    ring?.size > ring?.members.length &&
    h("div.pager", h("a.button", { href: href("users", { ring: user.ring }) }, "See all"));
  return [
    heading("User", user.user, accountBadges(user), [
      siteLink("a.button", "user", user, "On the site"),
      source.votes && h("a.button", { href: href("votes", { voter: user.user }) }, "Their votes"),
      source.actions?.user(explanation),
    ]),
    h(
      "div.tiles",
      tile("Trust", score(user.trust), "from 0 to 1"),
      tile("Conduct", score(user.conduct), "1 is faultless"),
      tile("Ratings", count(user.ratings), user.first_seen ? `since ${day(user.first_seen)}` : ""),
      tile("Held", count(user.held), `${share(user.held, user.ratings)} of their ratings`),
    ),
    card(
      "Why",
      sentences.map((text) => h("p", text)),
      holdList(holds),
    ),
    ring && card([ringLink(user.ring), `: ${count(ring.size)} accounts`], accountTable(ring.members), rest),
    ratingsCard("Ratings", "item", ratings, user.ratings, { user: user.user }),
    audit.length > 0 && card("Moderation", auditTable(audit)),
  ];
}
