/** The classes of a TTree as ROOT 6 stores them. Both the objects and the file's description of them are written from this. */

/** By C++ type: ROOT's code for it, and its size in bytes. */
export const BASIC_TYPES = {
  short: [2, 2],
  int: [3, 4],
  float: [5, 4],
  double: [8, 8],
  'unsigned char': [11, 1],
  'unsigned int': [13, 4],
  Long64_t: [16, 8],
  bool: [18, 1],
} as const;
export type BasicType = keyof typeof BASIC_TYPES;

export interface Member {
  name: string;
  type: string;
  /** For an array: the member that has its length. */
  count?: string;
}

export interface RootClass {
  version: number;
  checksum: number;
  bases: string[];
  members: Member[];
}

const all = (type: string, names: string, count?: string): Member[] =>
  names.split(' ').map((name) => ({ name, type, count }));

const rootClass = (version: number, checksum: number, bases: string[], ...members: Member[][]): RootClass => ({
  version,
  checksum,
  bases,
  members: members.flat(),
});

const leaf = (checksum: number, type: BasicType): RootClass =>
  rootClass(1, checksum, ['TLeaf'], all(type, 'fMinimum fMaximum'));

export const CLASSES: Record<string, RootClass> = {
  TObject: rootClass(1, 0x901bc02d, [], all('unsigned int', 'fUniqueID fBits')),
  TNamed: rootClass(1, 0xdfb74a3c, ['TObject'], all('TString', 'fName fTitle')),
  TAttLine: rootClass(2, 0x94074549, [], all('short', 'fLineColor fLineStyle fLineWidth')),
  TAttFill: rootClass(2, 0xffd92a92, [], all('short', 'fFillColor fFillStyle')),
  TAttMarker: rootClass(2, 0x291d8bec, [], all('short', 'fMarkerColor fMarkerStyle'), all('float', 'fMarkerSize')),
  'ROOT::TIOFeatures': rootClass(1, 0x1aa12f10, [], all('unsigned char', 'fIOBits')),
  TLeaf: rootClass(
    2,
    0x6d1e8152,
    ['TNamed'],
    all('int', 'fLen fLenType fOffset'),
    all('bool', 'fIsRange fIsUnsigned'),
    all('TLeaf*', 'fLeafCount'),
  ),
  TLeafI: leaf(0x7e6aae19, 'int'),
  TLeafL: leaf(0xde320862, 'Long64_t'),
  TLeafD: leaf(0x118e8776, 'double'),
  TLeafC: leaf(0xfbe3b2f3, 'int'),
  TBranch: rootClass(
    13,
    0x10978aac,
    ['TNamed', 'TAttFill'],
    all('int', 'fCompress fBasketSize fEntryOffsetLen fWriteBasket'),
    all('Long64_t', 'fEntryNumber'),
    all('ROOT::TIOFeatures', 'fIOFeatures'),
    all('int', 'fOffset fMaxBaskets fSplitLevel'),
    all('Long64_t', 'fEntries fFirstEntry fTotBytes fZipBytes'),
    all('TObjArray', 'fBranches fLeaves fBaskets'),
    all('int', 'fBasketBytes', 'fMaxBaskets'),
    all('Long64_t', 'fBasketEntry fBasketSeek', 'fMaxBaskets'),
    all('TString', 'fFileName'),
  ),
  TTree: rootClass(
    20,
    0x7264e07f,
    ['TNamed', 'TAttLine', 'TAttFill', 'TAttMarker'],
    all('Long64_t', 'fEntries fTotBytes fZipBytes fSavedBytes fFlushedBytes'),
    all('double', 'fWeight'),
    all('int', 'fTimerInterval fScanField fUpdate fDefaultEntryOffsetLen fNClusterRange'),
    all('Long64_t', 'fMaxEntries fMaxEntryLoop fMaxVirtualSize fAutoSave fAutoFlush fEstimate'),
    all('Long64_t', 'fClusterRangeEnd fClusterSize', 'fNClusterRange'),
    all('ROOT::TIOFeatures', 'fIOFeatures'),
    all('TObjArray', 'fBranches fLeaves'),
    all('TList*', 'fAliases'),
    all('TArrayD', 'fIndexValues'),
    all('TArrayI', 'fIndex'),
    all('TVirtualIndex*', 'fTreeIndex'),
    all('TList*', 'fFriends fUserInfo'),
    all('TBranchRef*', 'fBranchRef'),
  ),
};
