// The list of lobbies, with its search and its pages.
import type { LobbySummary, Page } from "../outputs.ts";
import { type Api, poll } from "./api.ts";
import { badge, button, byId, clipped, html, keyed, show } from "./dom.ts";
import { amount, duration } from "./words.ts";

const PAGE_SIZE = 15;
const TYPING_MS = 250;

export function startList(api: Api, onChoose: (id: string) => void): void {
  const search = byId<HTMLInputElement>("search");
  const [newer, older] = [byId<HTMLButtonElement>("newer"), byId<HTMLButtonElement>("older")];
  /** Those that led to this page. */
  let cursors: string[] = [];
  let chosen = "";
  let typing: ReturnType<typeof setTimeout> | undefined;
  let page: Page<LobbySummary> = { items: [], total: 0, cursor: null };

  function row({ id, code, game, ownerName, phase, memberCount, maxMembers, createdAt }: LobbySummary): HTMLElement {
    const element = html(
      "tr",
      id === chosen ? "chosen" : "",
      html("td", "", button("code", code || "no code")),
      html("td", "", clipped(game || "–")),
      html("td", "", clipped(ownerName || "–")),
      html("td", "", badge(phase, phase)),
      html("td", "number", `${memberCount} / ${maxMembers}`),
      html("td", "number quiet", duration(Date.now() - createdAt)),
    );
    element.onclick = () => {
      chosen = id;
      onChoose(id);
      draw(page);
    };
    return keyed(id, element);
  }

  function draw(loaded: typeof page): void {
    page = loaded;
    show(byId("total"), amount(page.total));
    show(byId("rows"), ...page.items.map(row));
    byId("no-lobbies").hidden = page.items.length > 0;
    newer.disabled = cursors.length === 0;
    older.disabled = page.cursor === null;
  }

  const refresh = poll(() => {
    const query = new URLSearchParams({
      limit: `${PAGE_SIZE}`,
      search: search.value.trim(),
      cursor: cursors.at(-1) ?? "",
    });
    return api.call<typeof page>("GET", `lobbies?${query}`);
  }, draw);

  function turnTo(next: string[]): void {
    cursors = next;
    older.disabled = true;
    refresh();
  }
  newer.onclick = () => turnTo(cursors.slice(0, -1));
  older.onclick = () => turnTo([...cursors, page.cursor ?? ""]);
  search.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(() => turnTo([]), TYPING_MS);
  };
}
