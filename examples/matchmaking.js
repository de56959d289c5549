// Five players go from a party through a queue, a match, backfill and results to a rematch:
//   node examples/matchmaking.js
// It starts a server of its own. In a game, each player's part runs on that player's machine.
import { connect } from "peerlane";
import { createServer } from "peerlane/server";

const server = await createServer({
  port: 0,
  turn: false,
  queues: {
    doubles: { teams: 2, teamSize: 2, attributes: ["map"], skillWindow: { initial: 100, perSecond: 50 } },
  },
});
const clients = await Promise.all(
  ["blue", "cyan", "red", "pink", "green"].map((name) => connect(server.url, { name, bindAddress: "127.0.0.1" })),
);
const [blue, cyan, red, pink, green] = clients;
const wish = (skill) => ({ attributes: { map: "harbour" }, skill });

// A party is a lobby. This one only gathers, so it needs no links between its members.
const party = await blue.createLobby({ peerLinks: false });
const cyansParty = await cyan.joinLobby(party.code);
console.log("party: blue and cyan");

// The owner queues for the whole party, and the others follow when there is a match.
const matches = await Promise.all([
  party.findMatch("doubles", wish(1200)),
  next(cyansParty, "match").then(() => cyansParty.joinMatch()),
  red.findMatch("doubles", wish(1250)),
  pink.findMatch("doubles", wish(1180)),
]);
await until(matches[0], "join", () => matches[0].members.size === 4);
console.log(`match: ${lineUp(matches[0])}`);
await start(matches);

// Pink quits in the middle of the round. The host, who may be a new one, asks for a replacement.
await matches.pop().leave();
const host = await Promise.race(matches.map((match) => until(match, "host", () => match.isHost).then(() => match)));
await until(host, "leave", () => host.members.size === 3);
host.on("backfill", (proposal) => proposal.accept());
await host.requestBackfill();
matches.push(await green.findMatch("doubles", wish(1220)));
console.log(`backfill: ${lineUp(matches.at(-1))}`);
await finish(matches, { score: [5, 3] });

await matches.find((match) => match.owner === match.me).playAgain();
console.log("rematch");
await start(matches);
await finish(matches, { score: [2, 5] });

await Promise.all(clients.map((client) => client.close()));
await server.close();

/** Everyone gets ready, the owner starts, and play begins when all have loaded. */
function start(views) {
  return Promise.all(
    views.map(async (match) => {
      await until(match, "phase", () => match.phase === "waiting");
      if (match.owner === match.me) {
        const others = () => [...match.members.values()].filter((member) => member.id !== match.me);
        await until(match, "member", () => others().filter((member) => member.ready).length === 3);
        await match.start();
      } else await match.setReady();
      await until(match, "phase", () => match.phase === "loading");
      await match.reportLoaded();
      await until(match, "phase", () => match.phase === "playing");
    }),
  );
}

/** The round ends when everyone has posted a result. */
async function finish(views, result) {
  await Promise.all(views.map((match) => match.postResult(result)));
  await Promise.all(views.map((match) => until(match, "phase", () => match.phase === "ended")));
  const { round, outcome } = views[0];
  console.log(`round ${round}: ${outcome.disputed ? "disputed" : outcome.result.score.join(" to ")}`);
}

function lineUp(match) {
  const teams = [[], []];
  for (const { name, team } of match.members.values()) teams[team].push(name);
  return teams.map((names) => names.sort().join(" and ")).join(" against ");
}

function next(lobby, event) {
  return new Promise((resolve) => {
    const stop = lobby.on(event, () => {
      stop();
      resolve();
    });
  });
}

async function until(lobby, event, condition) {
  while (!condition()) await next(lobby, event);
}
