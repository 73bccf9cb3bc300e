import type { Command } from 'commander';
import { configJsonSchema } from '../../../libs/schema/config.js';
import { withExamples } from '../options/parsers.js';
import { printJson } from '../../../libs/terminal/output.js';

export function define(command: Command): void {
  withExamples(command, 'srod schema > srod.schema.json').action(() => printJson(configJsonSchema()));
}
