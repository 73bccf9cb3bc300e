/** Every command, by task. Only the module of the one that runs is loaded, so that it starts fast and stays small. */
import type { Command } from 'commander';

type Entry = [description: string, load: () => Promise<{ define(command: Command): void }>];

// prettier-ignore
export const COMMANDS_BY_TASK: Record<string, Record<string, Entry>> = {
  'Get started:': {
    demo: ['run the emulator, the cluster and a ROS on loopback, and check every event',
      () => import('./commands/demo.js')],
    init: ['write a commented configuration',
      () => import('./commands/init.js')],
    check: ['validate a configuration, report on the machine and the boards, and list their steps',
      () => import('./commands/check.js')],
  },
  'Take data:': {
    run: ['take one run, until Ctrl-C or a limit',
      () => import('./commands/run.js')],
    up: ['keep the cluster up for many runs, driven by `srod ctl` or by a partition',
      () => import('./commands/up.js')],
    partition: ["be a partition's root controller; ending it leaves the segments as they are",
      () => import('./commands/partition.js')],
    ctl: ['drive a cluster over its control port',
      () => import('./commands/ctl.js')],
    spy: ['print samples of the events that a cluster is building, until Ctrl-C',
      () => import('./commands/spy.js')],
    scan: ['take a run for each value of a register, and plot a quantity against it',
      () => import('./commands/scan.js')],
  },
  'Look at runs:': {
    runs: ['list, show, comment on and export past runs',
      () => import('./commands/runs.js')],
    report: ["make the panel's data quality plots from a run, as one HTML page",
      () => import('./commands/report.js')],
    dump: ["print a run's fragments, word by word",
      () => import('./commands/dump.js')],
    verify: ['check a run: its files against its record, their structure, CRCs and L1ID order',
      () => import('./commands/verify.js')],
    pulses: ['list the words of a test-pulse run that are not in every event, or differ from a reference run',
      () => import('./commands/pulses.js')],
    export: ['write a run as tables, for pandas, DuckDB, ROOT or a spreadsheet',
      () => import('./commands/export.js')],
    convert: ["put a run's fragments into one file, in any container",
      () => import('./commands/convert.js')],
    replay: ["build a run's fragments again from its capture, with the same faults and messages",
      () => import('./commands/replay.js')],
  },
  'Work with boards:': {
    try: ["try a board's description on a recording: show its frames, or where it stops fitting",
      () => import('./commands/try.js')],
    rbcp: ["read and write a board's registers",
      () => import('./commands/rbcp.js')],
  },
  'Test without hardware:': {
    emulate: ['serve the links of a configuration or a partition with emulated boards, until Ctrl-C',
      () => import('./commands/emulate.js')],
    ros: ['be a readout system that takes readout links, until Ctrl-C',
      () => import('./commands/ros.js')],
    bench: ['measure what this machine can read out, of any boards (about 8 minutes)',
      () => import('./commands/bench.js')],
  },
  'Other tools:': {
    'import-oks': ['turn an ATLAS OKS database into a partition file',
      () => import('./commands/import-oks.js')],
    schema: ["print the configuration's JSON Schema, for editors",
      () => import('./commands/schema.js')],
  },
};
