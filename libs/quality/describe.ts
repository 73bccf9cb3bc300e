/** Asks the kinds of board what a fragment's payload and status words mean. */
import type { Fragment, FragmentView } from '../formats/fragment.js';
import { type FlagName, parseLinkMasks, Rod } from '../formats/rod.js';
import { hex } from '../formats/wire.js';
import type { WordFields } from '../front-ends/front-end.js';
import type { Kind } from '../front-ends/kind.js';
import { boardNameOf, type Listing } from '../front-ends/showing.js';

export interface DescribeOptions {
  /** For the status words' masks. */
  boardNames?: readonly string[];
  /** The links behind each flag, where they are known. */
  causes?: Partial<Record<FlagName, string[]>>;
  /** Where the payload has a listing of its own, that stays near this length. */
  mostLines?: number;
}

interface Description {
  payload: Iterable<string>;
  /** Of the status words after the first. */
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

/** By the first kind that knows the fragment. */
function wordsOf(fragment: Fragment, kinds: readonly Kind[]): { kind: Kind; words: WordFields[] } | undefined {
  for (const kind of kinds) {
    const words = kind.describePayload(fragment);
    if (words) return { kind, words };
  }
  return undefined;
}

function formatFields({ type, ...fields }: WordFields): string {
  return [type, ...Object.entries(fields).map(([name, value]) => `${name}=${value}`)].join(' ');
}

/** Another subdetector's words are left as they are. */
export function describe(view: FragmentView, kinds: readonly Kind[], options: DescribeOptions): Description {
  const listing = listingOf(view, kinds);
  if (listing) return { payload: listing.lines(options.mostLines ?? Infinity), status: listing.status() };
  const fragment = view.toFragment();
  const { kind, words = [] } = wordsOf(fragment, kinds) ?? {};
  return {
    payload: fragment.payload.map(
      (word, at) => `${hex(word)}    ${words[at] ? formatFields(words[at]) : `data ${at}`}`,
    ),
    status: kind
      ? (kind.describeStatus?.(fragment) ??
        (kind.nameStatus ?? describeDefaultStatus)(fragment, options.boardNames ?? []))
      : [],
  };
}

/** The fragment with its payload by field name, for JSON. */
export function namedFragment(view: FragmentView, kinds: readonly Kind[]): object {
  const fragment = view.toFragment();
  return { ...fragment, ...(listingOf(view, kinds)?.json() ?? { words: wordsOf(fragment, kinds)?.words }) };
}
