const EXPLANATIONS: Record<string, string> = {
  notRunning: 'no run is taking data',
  forced: 'the operator has forced it',
  restart: 'an app is being restarted',
  ttcClosed: 'the TTC link is closed',
  ttcSilent: 'the TTC link is silent while the boards send',
  xoff: 'the ROS holds XOFF',
  fileFailed: 'the run file cannot be written',
  rosFailed: 'the ROS is not connected',
};

/** Completes "Busy is on because ...". */
export function explainBusy(causes: readonly string[]): string {
  const rings = causes.filter((cause) => cause.startsWith('ring:')).map((cause) => cause.slice('ring:'.length));
  const reasons = causes.filter((cause) => !cause.startsWith('ring:')).map((cause) => EXPLANATIONS[cause] ?? cause);
  if (rings.length > 3) reasons.push(`the rings of ${rings.length} links are filling`);
  else if (rings.length > 0) reasons.push(`the ring of ${rings.join(' and ')} is filling`);
  return reasons.join(', and ');
}
