export interface DayCount {
  date: string;
  signIns: number;
  refusals: number;
}

const BAR_SHARE = 0.66;
const DAYS_BETWEEN_LABELS = 7;

/** A stacked bar for each day, in percentages, so that the drawing stretches with the page and its text does not. */
export function chartOf(days: DayCount[]) {
  const top = roundedUp(Math.max(...days.map(({ signIns, refusals }) => signIns + refusals)));
  const slot = 100 / days.length;
  const heightOf = (count: number) => (100 * count) / top;
  const short = new Intl.NumberFormat('en', { notation: 'compact' });
  const dayName = new Intl.DateTimeFormat('en', { month: 'short', day: 'numeric', timeZone: 'UTC' });

  const bars = days.map(({ date, signIns, refusals }, index) => ({
    name: dayName.format(new Date(date)),
    labelled: (days.length - 1 - index) % DAYS_BETWEEN_LABELS === 0,
    signIns,
    refusals,
    middle: percent(slot * (index + 0.5)),
    x: percent(slot * (index + (1 - BAR_SHARE) / 2)),
    width: percent(slot * BAR_SHARE),
    lower: { y: percent(100 - heightOf(signIns)), height: percent(heightOf(signIns)) },
    upper: { y: percent(100 - heightOf(signIns + refusals)), height: percent(heightOf(refusals)) },
  }));
  const levels = [0, top / 2, top].map((count) => ({ label: short.format(count), y: percent(100 - heightOf(count)) }));
  return { bars, levels };
}

/** To a round number whose half is whole. */
function roundedUp(most: number): number {
  const step = 2 * 10 ** Math.max(0, Math.floor(Math.log10(most / 2)));
  return Math.max(4, Math.ceil(most / step) * step);
}

function percent(share: number): string {
  return `${Number(share.toFixed(2))}%`;
}
