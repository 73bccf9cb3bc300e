import { NotFound, Refusal } from '../../../libs/base/errors.js';
import type { Config } from '../../../libs/schema/config.js';
import { isTtc } from '../../../libs/schema/links.js';

/**
 * The links that the operator has removed, by name, for as long as the master lives. UNCONFIGURE puts them on trial:
 * CONFIG then takes back those that answer, and does not fail for the others.
 */
export class RemovedLinks {
  private readonly removed = new Set<string>();
  private readonly onTrial = new Set<string>();

  /** By their indices. A file that has changed may leave no other link that shows a trigger, and then none is removed. */
  in({ links }: Config): number[] {
    const removed = links.flatMap((link, index) =>
      link.enabled && !isTtc(link) && this.removed.has(link.name) ? index : [],
    );
    return links.some((link, index) => link.enabled && !removed.includes(index)) ? removed : [];
  }

  isOnTrial(name: string): boolean {
    return this.onTrial.has(name);
  }

  putOnTrial(): void {
    for (const name of this.removed) this.onTrial.add(name);
  }

  /** `triggerLinks` are those that can show a trigger. By default, the TTC link or else all boards that are in. */
  set(config: Config, name: string, isRemoved: boolean, triggerLinks?: number[]): void {
    const { links } = config;
    const link = links.findIndex((candidate) => candidate.name === name);
    if (link < 0)
      throw new NotFound(`There is no link ${name}. The links are ${links.map((known) => known.name).join(', ')}.`);
    if (!links[link].enabled) throw new Refusal(`${name} is disabled in the configuration.`);
    const staying = [...links.keys()].filter((other) => links[other].enabled && !this.removed.has(links[other].name));
    if (isRemoved && (triggerLinks ?? (isTtc(links[0]) ? [0] : staying)).every((other) => other === link)) {
      const role = isTtc(links[link]) ? 'the TTC link' : 'the last board of a segment with no TTC link';
      throw new Refusal(`${name} is ${role}, without which there are no events.`);
    }
    this.end(name, isRemoved);
  }

  /** Ends any trial of the link. */
  end(name: string, isRemoved: boolean): void {
    this.onTrial.delete(name);
    if (isRemoved) this.removed.add(name);
    else this.removed.delete(name);
  }
}
