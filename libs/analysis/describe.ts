/** Asks the kinds of board what a fragment's payload and status words mean. */
import { boardsOf, type StoredLink } from '../schema/links.js';
import type { Fragment, FragmentView } from '../formats/fragment.js';
import { type FlagName, parseLinkMasks, Rod } from '../formats/rod.js';
import { hex } from '../formats/wire.js';
import type { WordFields } from '../front-ends/front-end.js';
import type { Kind } from '../front-ends/kind.js';
import { boardNameOf, type Listing } from '../front-ends/analysis-support.js';
import { boardOfLinkIn } from '../front-ends/word-decoder.js';

export interface DescribeOptions {
  /** The run's links, for their names. */
  links?: readonly StoredLink[];
  /** The links behind each flag, where they are known. */
  causes?: Partial<Record<FlagName, string[]>>;
  /** The rough limit on the length of a payload that has its own listing. */
  mostLines?: number;
}

interface Description {
  payload: Iterable<string>;
  /** One text for each status word after the first. */
  status: string[];
}

function describeDefaultStatus({ status }: Fragment, boardNames: readonly string[]): string[] {
  if (status.length !== Rod.StatusWords) return [];
  const { disabledLinks, absentLinks } = parseLinkMasks(status[1]);
  const list = (links: number[]): string => links.map((board) => boardNameOf(boardNames, board)).join(', ') || 'none';
  return [`boards without data: ${list(absentLinks)}; disabled: ${list(disabledLinks)}`, `orbit ${status[2]}`];
}

function listingOf(view: FragmentView, kinds: readonly Kind[]): Listing | undefined {
  return kinds.map((kind) => kind.listingOf?.(view)).find(Boolean);
}

/** The payload's words, as described by the first kind that knows the fragment. */
function wordsOf(fragment: Fragment, kinds: readonly Kind[]): { kind: Kind; words: WordFields[] } | undefined {
  for (const kind of kinds) {
    const words = kind.describePayload(fragment);
    if (words) return { kind, words };
  }
  return undefined;
}

function formatFields({ type, ...fields }: WordFields, linkNameOf: (link: number) => string | undefined): string {
  const name = typeof fields.link === 'number' ? linkNameOf(fields.link) : undefined;
  return [
    type,
    ...Object.entries(fields).map(([key, value]) => `${key}=${value}`),
    ...(name ? [`(${name})`] : []),
  ].join(' ');
}

/** Describes a fragment's payload and status words. Another subdetector's words are left undecoded. */
export function describe(view: FragmentView, kinds: readonly Kind[], options: DescribeOptions): Description {
  const listing = listingOf(view, kinds);
  if (listing) return { payload: listing.lines(options.mostLines ?? Infinity), status: listing.status() };
  const fragment = view.toFragment();
  const { kind, words = [] } = wordsOf(fragment, kinds) ?? {};
  const { links = [] } = options;
  const boardNames = boardsOf(links).map(({ name }) => name);
  const boardOf = kind && boardOfLinkIn(kind, links);
  const linkNameOf = (link: number): string | undefined => boardNames[boardOf?.(link) ?? -1];
  return {
    payload: fragment.payload.map(
      (word, at) => `${hex(word)}    ${words[at] ? formatFields(words[at], linkNameOf) : `data ${at}`}`,
    ),
    status: kind
      ? (kind.describeStatus?.(fragment) ?? (kind.nameStatus ?? describeDefaultStatus)(fragment, boardNames))
      : [],
  };
}

/** The fragment with its payload by field name, for JSON. */
export function namedFragment(view: FragmentView, kinds: readonly Kind[]): object {
  const fragment = view.toFragment();
  return { ...fragment, ...(listingOf(view, kinds)?.json() ?? { words: wordsOf(fragment, kinds)?.words }) };
}
