// The row "reliable", with Chromium as the sender.
import { chromiumChannel } from "../contenders/data-channels.js";
import { peerlane } from "../contenders/peerlane.js";
import reliable from "./reliable.js";

const fromChromium = ([name, settings]) => [name, { ...settings, chromium: true, needs: ["chromium"] }];

export default {
  ...reliable,
  order: 11,
  title: "Reliable messages under loss, from Chromium",
  method: "100 B at 60 Hz, reliable and in order, on a far link from Chromium to Node. This row has no target.",
  contenders: [peerlane, chromiumChannel],
  cases: Object.fromEntries(Object.entries(reliable.cases).map(fromChromium)),
  targets: [],
};
