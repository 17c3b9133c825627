// Rings: in the queue, in their list, and on a page of their own.

const TARGET_COLOURS = 8;

const ringLink = (ring) =>
  source.hasPage("ring", ring) ? h("a", { href: href("ring", { id: ring }) }, `Ring ${ring}`) : `Ring ${ring}`;

const ringBadges = ({ active, size, banned, banned_with_it }) => [
  !active && badge("plain", "No longer found"),
  " ",
  banned + banned_with_it > 0 &&
    badge("good", banned >= size ? "Banned" : `${count(Math.max(banned, banned_with_it))} banned`),
];

function ringRow(ring) {
  return h(
    `li.flag.ring.${ring.active && ring.banned < ring.size ? "high" : "low"}`,
    h("div", h("h3", ringLink(ring.ring), ringBadges(ring)), h("p.muted", ring.reason)),
    h(
      "div.figures",
      figure("Accounts", count(ring.size)),
      figure("Targets", count(ring.target_count)),
      figure("Ratings", count(ring.rating_count)),
    ),
  );
}

/** The flags of one ring stand together under it, where the most severe of them would be. */
function flagQueue(flags, rings = []) {
  const known = new Map(rings.map((ring) => [ring.ring, ring]));
  const cases = Map.groupBy(flags, (flag) => known.get(flag.ring) ?? flag);
  const rows = [...cases].map(([first, own]) =>
    first === own[0] ? flagRow(first) : [ringRow(first), own.map((flag) => flagRow(flag, true))],
  );
  return h("ul.queue", rows);
}

/** A line for each account, and a dot for each rating at its time, in its target's colour. */
function ringChart({ ratings, targets }) {
  const places = new Map(targets.map(({ item }, k) => [item.item, k]));
  const timed = ratings.every((rating) => rating.time) && ratings[0].time < ratings.at(-1).time;
  const at = (rating) => (timed ? rating.time : places.get(rating.item));
  const [first, last] = timed ? [ratings[0].time, ratings.at(-1).time] : [-0.5, targets.length - 0.5];
  const users = [...new Set(ratings.map((rating) => rating.user))];
  const step = Math.max(3, Math.min(15, Math.floor(600 / users.length)));
  const [floor, named] = [MARGIN.top + step * users.length, step >= 11];
  const colour = (item) => `target-${Math.min(places.get(item), TARGET_COLOURS)}`;
  const y = (user) => MARGIN.top + step * (users.indexOf(user) + 0.5);
  const draw = (width) => {
    const [left, right] = [named ? 92 : 8, width - MARGIN.right];
    const x = linear(first, last, left + 6, right - 6);
    const dot = (rating) =>
      svg(
        "circle",
        { class: colour(rating.item), cx: x(at(rating)), cy: y(rating.user), r: Math.min(4.5, step / 2 + 0.5) },
        svg("title", {}, `${rating.user} gave ${rating.item} ${rating.rating}★, ${minute(rating.time)}`),
      );
    const line = (user) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y(user), y2: y(user) }),
      svg("text", { x: left - 6, y: y(user) + 4, "text-anchor": "end" }, shortened(user)),
    ];
    return [named && users.map(line), ratings.map(dot), timed && axisLabels(first, last, x, width - left, floor + 18)];
  };
  const key = targets.slice(0, TARGET_COLOURS).map(({ item }) => [colour(item.item), h("bdi.id", item.item)]);
  const others = targets.length > TARGET_COLOURS ? [[`target-${TARGET_COLOURS}`, "Others"]] : [];
  return [legend(Object.fromEntries([...key, ...others])), chart("Who rated what, and when", floor + 24, draw)];
}

const shortened = (id) => ([...id].length > 12 ? `${[...id].slice(0, 5).join("")}…${[...id].slice(-6).join("")}` : id);

function targetTable(targets) {
  const columns = [
    ["Item", ({ item }) => [idLink("item", item.item), " ", itemBadges(item)]],
    ["The ring gave", (target) => `${count(target.ratings)} × ${Number(score(target.mean))}★`, "number"],
    ["Held", (target) => count(target.held), "number minor"],
    ["Mean", ({ item }) => score(item.mean), "number minor"],
    ["Reputation", ({ item }) => h("b", score(item.reputation)), "number"],
  ];
  return table(columns, targets);
}

function ringPage(ring) {
  const { members, targets, ratings, votes, audit } = ring;
  const rest =
    ring.active &&
    ring.size > members.length &&
    h(
      "div.pager",
      h("span.muted", `This page covers ${count(members.length)} of ${count(ring.size)}`),
      h("a.button", { href: href("users", { ring: ring.ring }) }, "See all"),
    );
  return [
    heading("Case", `Ring ${ring.ring}`, ringBadges(ring), source.actions?.ring(ring)),
    h(
      "div.tiles",
      tile("Accounts", count(ring.size), `${count(ring.banned)} banned`),
      tile("Targets", count(ring.target_count), ring.found ? `found ${day(ring.found)}` : ""),
      tile("Ratings", count(ring.rating_count), "given in lockstep"),
      tile("Votes", count(ring.vote_count), "on its own reviews"),
    ),
    card("Evidence", h("p", ring.reason)),
    ratings.length > 0 && card("Who rated what, and when", ringChart(ring)),
    targets.length > 0 && card("Targets", targetTable(targets)),
    audit.length > 0 && card("Moderation", auditTable(audit)),
    card("Members", accountTable(members), rest),
    votes.length > 0 && card("Their latest votes", voteTable(votes)),
  ];
}
