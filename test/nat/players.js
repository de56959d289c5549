// The steps that the stories in this folder share. A player is a Node process or a Chromium page on a lab host.

/** Connects, and leaves the client in `t.client` and a way into a lobby in `t.enter`. */
export function connect(player, url, options = {}) {
  return player.evaluate(
    async (t, { url, options }) => {
      t.client = await t.peerlane.connect(url, options);
      t.enter = async (code, options) => {
        t.lobby = await (code ? t.client.joinLobby(code) : t.client.createLobby(options));
        t.inbox = [];
        t.leaves = [];
        t.chat = t.lobby.socket("chat");
        t.chat.on("message", (text, from) => t.inbox.push({ text, from }));
        t.lobby.on("leave", (member, reason) => t.leaves.push({ id: member.id, reason }));
        t.others = () => [...t.lobby.members.keys()].filter((id) => id !== t.lobby.me);
        t.routes = () => t.others().map((id) => t.lobby.link(id).route);
        return t.lobby.code;
      };
    },
    { url, options },
  );
}

/** Joins the lobby with this code, or without one creates a lobby. Resolves to the code. */
export function enter(player, code) {
  return player.evaluate((t, code) => t.enter(code), code);
}

/** Puts two players in a new lobby, with `host` as its host. */
export async function meet(url, host, guest, { hostOptions, guestOptions } = {}) {
  await Promise.all([connect(host, url, hostOptions), connect(guest, url, guestOptions)]);
  await enter(guest, await enter(host));
  await host.evaluate((t) => t.until(() => t.lobby.members.size === 2));
}

/** Waits until all of every player's links have one of the `wanted` routes. Resolves to the routes that they have. */
export async function settle(players, wanted, timeoutMs = 30_000) {
  const wait = async (t, { wanted, links, timeoutMs }) => {
    const settled = () => t.routes().filter((route) => wanted.includes(route)).length === links;
    // On a timeout, the caller's assertion shows more than this error would.
    await t.until(settled, timeoutMs).catch(() => {});
    return t.routes();
  };
  const argument = { wanted, links: players.length - 1, timeoutMs };
  return (await Promise.all(players.map((player) => player.evaluate(wait, argument)))).flat();
}

/** Everyone broadcasts `text`. Resolves, when all have heard as many, to the number of senders that each heard. */
export function exchange(players, text) {
  const talk = async (t, { text, others }) => {
    t.chat.broadcast(text);
    const heard = () => t.inbox.filter((message) => message.text === text);
    await t.until(() => heard().length >= others);
    return new Set(heard().map(({ from }) => from)).size;
  };
  return Promise.all(players.map((player) => player.evaluate(talk, { text, others: players.length - 1 })));
}

/** Starts a Node player on a new host, for the length of one test. */
export async function nodePlayer(lab, { onTestFinished }, kind, conditions) {
  const player = await (await lab.addHost(kind, conditions)).node();
  onTestFinished(() => player.close());
  return player;
}

/** Starts a Chromium player on a new host, for the length of one test. */
export async function chromiumPlayer(lab, { onTestFinished }, kind, conditions) {
  const player = await (await lab.addHost(kind, conditions)).chromium();
  onTestFinished(() => player.close());
  return player;
}

/** Cuts the players off from the server's WebSocket, so that whatever arrives afterwards came over WebRTC. */
export function cutWebSockets(players) {
  return Promise.all(players.map(({ host }) => host.cut({ protocol: "tcp" })));
}
