// The page's whole state is in its address, so a reload, the Back button and a link all restore it.

/** `pasted` counts the moves that came in as text, and `tags` has that game's PGN tags as JSON. */
export const NEW_GAME = { start: "", moves: [], ply: null, dice: "", pasted: 0, tags: "" };
export const USUAL = {
  game: document.querySelector("#games").dataset.usual,
  ...NEW_GAME,
  side: "first",
  level: "medium",
  player: "",
  analyse: "on",
  flipped: "no",
  selector: "adaptive",
  arms: "search",
};
const CHOICES = {
  side: ["first", "second", "both"],
  level: ["easy", "medium", "hard"],
  analyse: ["on", "off"],
  flipped: ["no", "yes"],
  arms: ["search", "flat"],
};

const plies = (text) => (/^\d{1,4}$/.test(text) ? Number(text) : null);

/** Commas part the moves, so a move's own are escaped. The server puts a roll together again. */
function escaped(move, hasDice) {
  const [, name, roll = ""] = move.match(hasDice ? /^(.*?)(:[-\d,]+)?$/s : /^(.*)$/s);
  return name.replace(/[%,]/g, encodeURIComponent) + roll;
}

export function read(hash = location.hash) {
  const given = new URLSearchParams(hash.slice(1));
  const state = { ...USUAL };
  for (const [key, value] of given) {
    if (Object.hasOwn(USUAL, key) && (CHOICES[key]?.includes(value) ?? true)) state[key] = value;
  }
  const moves = (given.get("moves") ?? "").split(",").filter(Boolean);
  state.moves = moves.map((move) => move.replace(/%2[5C]/g, decodeURIComponent));
  return { ...state, ply: plies(state.ply), pasted: plies(state.pasted) ?? 0 };
}

export function tagsOf(state) {
  try {
    return { ...JSON.parse(state.tags) };
  } catch {
    return {};
  }
}

export const tagsAsText = (tags) => (Object.keys(tags).length ? JSON.stringify(tags) : "");

/** `entry` is the game's place in the list of games, under which `recall` finds it. */
export function write(state, entry, { push = false } = {}) {
  const own = {
    ...state,
    moves: state.moves.map((move) => escaped(move, state.dice !== "")),
    ply: state.ply === state.moves.length ? null : state.ply,
  };
  const changed = Object.entries(own).filter(
    ([key, value]) => key === "game" || `${value}` !== `${USUAL[key]}`,
  );
  const hash = `#${new URLSearchParams(changed)}`.replace(/%2C|%2F|%3A|%3D/g, decodeURIComponent);
  try {
    history[push && hash !== location.hash ? "pushState" : "replaceState"](null, "", hash);
    sessionStorage.setItem(entry, hash);
  } catch {
    // A browser may forbid storage, or too many changes of address. The game goes on.
  }
}

/** This tab's last game of that entry. */
export function recall(entry) {
  try {
    const hash = sessionStorage.getItem(entry);
    return hash && read(hash);
  } catch {
    return null;
  }
}
