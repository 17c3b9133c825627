// Every page: what it loads from the source, and how it draws that. `values` are those in the page's address.

const CLEARED_SHOWN = 3;
const RINGS_KNOWN = 50; // to the queue; those that are not dealt with come first

const title = (text, ...rest) => h("div.heading", h("h1", text), rest);
const paged = (values) => ({ ...values, limit: PAGE_SIZE });
const extractNote = ({ total, of }) =>
  of > total && h("p.muted", `This report lists ${count(total)} of ${count(of)}; the files beside it have all.`);

function totalTiles({ items, ratings, held, flagged, watching }) {
  return [
    tile("Flagged now", count(flagged), `of ${count(items)} items; ${count(watching)} on watch`),
    tile("Held ratings", count(held), `${share(held, ratings)} of ${count(ratings)}`),
  ];
}

const flagState = (values) => values.state ?? Object.keys(source.flagStates)[0];

function noFlags({ flagged }, values) {
  if (FLAG_FILTERS.some(([, name]) => values[name])) return "No flags match.";
  return `No flags are ${flagged || values.state ? flagState(values) : "raised"}.`;
}

const PAGES = {
  flags: {
    load: (values) =>
      Promise.all([
        source.totals(),
        source.flags(paged({ ...flagQuery(values), state: flagState(values) })),
        source.flags({ state: "cleared", limit: CLEARED_SHOWN }),
        source.rings({ limit: RINGS_KNOWN }),
      ]),
    draw: ([totals, list, cleared, { rings }], values) => [
      h("div.tiles", totalTiles(totals), source.tiles()),
      title("Flags", tabs("flags", values, "state", source.flagStates)),
      filters("flags", values, FLAG_FILTERS),
      list.flags.length ? flagQueue(list.flags, rings) : card(null, empty(noFlags(totals, values))),
      pager("flags", values, list.total),
      extractNote(list),
      !Object.keys(values).length &&
        cleared.total > 0 && [h("h2", "Cleared, with the largest corrections"), flagQueue(cleared.flags)],
    ],
  },
  watches: {
    load: (values) => source.watches(paged(values)),
    draw: (list, values) => [
      title("Watch list", h("span.muted", "The evidence cannot tell, so nothing is held")),
      list.watches.length ? h("ul.queue", list.watches.map(watchRow)) : card(null, empty("No item is on watch.")),
      pager("watches", values, list.total),
      extractNote(list),
    ],
  },
  rings: {
    load: (values) => source.rings(paged(values)),
    draw: (list, values) => [
      title("Rings", h("span.muted", "Accounts that act in lockstep")),
      list.rings.length ? h("ul.queue", list.rings.map(ringRow)) : card(null, empty("No ring has been found.")),
      pager("rings", values, list.total),
      extractNote(list),
    ],
  },
  items: {
    load: (values) => source.items({ by: "gap", ...paged(values) }),
    draw: (list, values) => [
      title(
        "Items",
        tabs("items", values, "by", {
          gap: "Most corrected",
          reputation: "Best",
          low: "Surely good",
          recent: "Best lately",
          ratings: "Most rated",
          held: "Most held",
        }),
      ),
      filters("items", values, [["Category", "category", "search"]]),
      card(null, itemTable(list.items, values.by), pager("items", values, list.total)),
      extractNote(list),
    ],
  },
  users: {
    load: (values) => source.users(paged(values)),
    draw: (list, values) => [
      title(values.ring ? [ringLink(Number(values.ring)), ": accounts"] : "Users", h("span.muted", "Least trusted first")),
      card(null, accountTable(list.users), pager("users", values, list.total)),
      extractNote(list),
    ],
  },
  search: {
    load: ({ q }) => Promise.all([source.items(paged({ q, by: "ratings" })), source.users(paged({ q }))]),
    draw: ([items, users], { q }) => {
      const more = (page, { total }) =>
        total > PAGE_SIZE && h("div.pager", h("a.button", { href: href(page, { q }) }, "See all"));
      return [
        title(["Ids that contain “", h("bdi.id", q), "”"]),
        card(`Items: ${count(items.total)}`, itemTable(items.items), more("items", items)),
        card(`Users: ${count(users.total)}`, accountTable(users.users), more("users", users)),
        source.extractOnly && h("p.muted", "This report holds an extract; the files beside it have every id."),
      ];
    },
  },
  ratings: {
    load: (values) => source.ratings(paged(values)),
    draw: (list, values) => {
      const [kind, other] = "item" in values ? ["item", "user"] : ["user", "item"];
      return [
        title(
          ["Ratings: ", idLink(kind, values[kind])],
          tabs("ratings", values, "status", { "": "All", held: "Held", admitted: "Admitted" }),
        ),
        card(null, ratingTable(other, list.ratings), pager("ratings", values, list.total)),
      ];
    },
  },
  votes: {
    load: (values) => source.votes(paged(values)),
    draw: (list, values) => [
      title(
        "voter" in values
          ? ["Votes by ", idLink("user", values.voter)]
          : ["Votes on the review of ", idLink("item", values.item), " by ", idLink("user", values.author)],
      ),
      card(null, voteTable(list.votes), pager("votes", values, list.total)),
    ],
  },
  audit: {
    load: (values) => source.audit(paged(values)),
    draw: (list, values) => [
      title("Audit log", h("span.muted", "Times are UTC")),
      filters("audit", values, [["Moderator", "by", "search"]]),
      card(null, auditTable(list.entries), pager("audit", values, list.total)),
      extractNote(list),
    ],
  },
  item: { load: ({ id }) => source.explanation("item", id), draw: itemPage, under: "items" },
  user: { load: ({ id }) => source.explanation("user", id), draw: userPage, under: "users" },
  ring: { load: ({ id }) => source.explanation("ring", Number(id)), draw: ringPage, under: "rings" },
};
