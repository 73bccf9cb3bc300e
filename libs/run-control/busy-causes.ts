const EXPLANATIONS: Record<string, string> = {
  notRunning: 'the state is not RUNNING',
  forced: 'the operator has forced it',
  otherSegments: 'other segments are not yet running',
  setUp: 'boards are being set up again',
  restart: 'an app is being restarted',
  ttcClosed: 'the TTC link is closed',
  ttcSilent: 'the TTC link is silent while the boards send',
  xoff: 'the ROS holds XOFF',
  fileFailed: 'the run file cannot be written',
  rosFailed: 'the ROS is not connected',
};

/** At the root of a partition, a cause has its segment before it, as in `A1/xoff`. */
function explainOne(cause: string): string {
  const [own, segment] = cause.split('/').reverse();
  return (EXPLANATIONS[own] ?? own) + (segment ? ` in segment ${segment}` : '');
}

/** Completes "Busy is on because ...". */
export function explainBusy(causes: readonly string[]): string {
  const rings = causes.filter((cause) => cause.startsWith('ring:')).map((cause) => cause.slice('ring:'.length));
  const reasons = causes.filter((cause) => !cause.startsWith('ring:')).map(explainOne);
  if (rings.length > 3) reasons.push(`the rings of ${rings.length} links are filling`);
  else if (rings.length > 0) reasons.push(`the ring of ${rings.join(' and ')} is filling`);
  return reasons.join(', and ');
}

export function isBusyForced({ busyCauses }: { busyCauses: readonly string[] }): boolean {
  return busyCauses.some((cause) => cause.endsWith('forced') && !cause.startsWith('ring:'));
}
