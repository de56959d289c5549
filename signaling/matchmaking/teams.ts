// Puts parties into teams without splitting any.

interface Party {
  readonly size: number;
  readonly skill: number;
}

/** Past this, a set of parties counts as not fitting. Only large teams of many odd parties come near it. */
const MAX_STEPS = 2000;

/**
 * Each party's team, given the seats free in each, or undefined if they do not all fit.
 * Large and strong parties go first, each to the emptiest and then the weakest team that has room.
 */
export function formTeams(parties: readonly Party[], free: readonly number[]): number[] | undefined {
  const order = parties
    .map((party, index) => ({ ...party, index }))
    .sort((a, b) => b.size - a.size || b.skill - a.skill);
  const teams = free.map((room, number) => ({ room, number, strength: 0 }));
  const placed: number[] = [];
  let steps = 0;

  function place(position: number): boolean {
    const party = order[position];
    if (!party) return true;
    const tried = new Set<number>();
    for (const team of teams.toSorted((a, b) => b.room - a.room || a.strength - b.strength)) {
      // Whether the rest fit depends only on the room, so two teams with as much are one choice.
      if (team.room < party.size || tried.has(team.room) || ++steps > MAX_STEPS) continue;
      tried.add(team.room);
      team.room -= party.size;
      team.strength += party.size * party.skill;
      placed[party.index] = team.number;
      if (place(position + 1)) return true;
      team.room += party.size;
      team.strength -= party.size * party.skill;
    }
    return false;
  }

  return place(0) ? placed : undefined;
}
