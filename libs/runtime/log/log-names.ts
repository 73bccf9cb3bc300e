/** Each master has a log file of its own. A segment's names sort by time. */
export function logNameOf(segment: string, time: Date, pid: number): string {
  return `${segment}-${time.toISOString().replace(/[-:]|\.\d+/g, '')}-${pid}.jsonl`;
}

export function isLogOf(segment: string, name: string): boolean {
  return name.replace(/-\d{8}T\d{6}Z-\d+\.jsonl$/, '') === segment;
}
