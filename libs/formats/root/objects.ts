/** Writes ROOT's objects, and the list that describes their classes. */
import { RootBuffer } from './buffer.js';
import { BASIC_TYPES, type BasicType, CLASSES, type Member } from './classes.js';

const NEW_CLASS = -1;
/** A reference is an object's place in its record, plus this. */
const REFERENCE_OFFSET = 2;
const NOT_DELETED = 0x02000000;

/** A member that is not given is zero or empty. */
export interface RootObject {
  className: string;
  [member: string]: number | string | number[] | RootObject | RootObject[] | undefined;
}

const isBasic = (type: string): type is BasicType => type in BASIC_TYPES;

class ObjectWriter {
  readonly out = new RootBuffer();
  private readonly references = new Map<RootObject, number>();

  constructor(private readonly keyBytes: number) {}

  object(className: string, object: Partial<RootObject> = {}): void {
    const { out } = this;
    const { version, checksum, bases, members } = CLASSES[className];
    if (className === 'TObject') return void out.short(version).int(0).int(NOT_DELETED);
    out.counted(() => {
      // A class with no version of its own is known by its checksum.
      if (className.startsWith('ROOT::')) out.short(0).int(checksum);
      else out.short(version);
      for (const base of bases) this.object(base, object);
      for (const member of members) this.member(member, object[member.name]);
    });
  }

  versioned(version: number, write: () => void): void {
    this.out.counted(() => (this.out.short(version), write()));
  }

  /** An object behind a pointer, which says what class it is of. */
  tagged(className: string, write: () => void): void {
    this.out.counted(() => (this.out.int(NEW_CLASS).raw(Buffer.from(`${className}\0`)), write()));
  }

  collection<Item>(className: 'TList' | 'TObjArray', items: Item[], write: (item: Item) => void): void {
    const isList = className === 'TList';
    this.versioned(isList ? 5 : 3, () => {
      this.object('TObject');
      this.out.text('').int(items.length);
      if (!isList) this.out.int(0);
      for (const item of items) {
        write(item);
        if (isList) this.out.text('');
      }
    });
  }

  private pointer(object: RootObject | undefined): void {
    if (!object || this.references.has(object)) return void this.out.int((object && this.references.get(object)) ?? 0);
    this.references.set(object, this.keyBytes + this.out.length + REFERENCE_OFFSET);
    this.tagged(object.className, () => this.object(object.className, object));
  }

  private member({ type, count }: Member, value: RootObject[string]): void {
    const { out } = this;
    if (isBasic(type) && count) {
      out.raw([value ? 1 : 0]);
      for (const item of (value ?? []) as number[]) out.basic(type, item);
    } else if (isBasic(type)) out.basic(type, (value ?? 0) as number);
    else if (type === 'TString') out.text((value ?? '') as string);
    else if (type === 'TObjArray') this.collection(type, (value ?? []) as RootObject[], (item) => this.pointer(item));
    else if (type.endsWith('*')) this.pointer(value as RootObject | undefined);
    else if (type.startsWith('TArray')) out.int(0);
    else this.object(type);
  }
}

export function objectBytes(object: RootObject, keyBytes: number): Buffer {
  const writer = new ObjectWriter(keyBytes);
  writer.object(object.className, object);
  return writer.out.bytes;
}

const enum TypeCode {
  Base = 0,
  Counter = 6,
  ArrayOf = 40,
  Object = 61,
  AnyObject = 62,
  Pointer = 64,
  Text = 65,
  TObject = 66,
  TNamed = 67,
}

/** The kind of element that describes a member, and its type's code. */
function elementOf({ name, type, count }: Member, all: Member[]): [kind: string, code: number] {
  if (isBasic(type) && count) return ['BasicPointer', TypeCode.ArrayOf + BASIC_TYPES[type][0]];
  if (isBasic(type))
    return ['BasicType', all.some((one) => one.count === name) ? TypeCode.Counter : BASIC_TYPES[type][0]];
  if (type === 'TString') return ['String', TypeCode.Text];
  if (type === 'TObjArray') return ['Object', TypeCode.Object];
  if (type.endsWith('*')) return ['ObjectPointer', TypeCode.Pointer];
  if (type !== 'BASE') return ['ObjectAny', TypeCode.AnyObject];
  return ['Base', name === 'TObject' ? TypeCode.TObject : name === 'TNamed' ? TypeCode.TNamed : TypeCode.Base];
}

function writeElement(writer: ObjectWriter, className: string, member: Member): void {
  const [{ out }, { name, type, count }, { version, members }] = [writer, member, CLASSES[className]];
  const [kind, code] = elementOf(member, members);
  const base = kind === 'Base' ? CLASSES[name] : undefined;
  const writeCommon = (): void => {
    writer.object('TNamed', { fName: name, fTitle: count && `[${count}]` });
    const sizeBytes = isBasic(type) ? BASIC_TYPES[type][1] : 0;
    // After the size come an array's length, dimensions and five extents. The second of those has a base's checksum.
    for (const value of [code, sizeBytes, 0, 0, 0, base?.checksum ?? 0, 0, 0, 0]) out.int(value);
    out.text(count ? `${type}*` : type);
  };
  writer.tagged(`TStreamer${kind}`, () =>
    writer.versioned(base ? 3 : 2, () => {
      writer.versioned(4, writeCommon);
      if (base) out.int(base.version);
      if (count) out.int(version).text(count).text(className);
    }),
  );
}

/** The file's "StreamerInfo", by which a later ROOT can still read it. */
export function streamerInfoBytes(): Buffer {
  const writer = new ObjectWriter(0);
  writer.collection('TList', Object.entries(CLASSES), ([className, { version, checksum, bases, members }]) =>
    writer.tagged('TStreamerInfo', () =>
      writer.versioned(9, () => {
        writer.object('TNamed', { fName: className });
        writer.out.int(checksum).int(version);
        const elements = [...bases.map((name) => ({ name, type: 'BASE' })), ...members];
        writer.tagged('TObjArray', () =>
          writer.collection('TObjArray', elements, (member) => writeElement(writer, className, member)),
        );
      }),
    ),
  );
  return writer.out.bytes;
}
