import { MemoryStore } from "../../signaling/store/memory.ts";
import { storeContract } from "./store-contract.js";

storeContract(() => {
  const store = new MemoryStore();
  return [store, store];
});
