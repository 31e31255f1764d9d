type KeysOf<Union> = Union extends unknown ? keyof Union : never;

/** A union in which any field can be read from any member, and no member can be given another's fields. */
export type OneOf<Union, All = Union> = Union extends unknown
  ? Union & { [Key in Exclude<KeysOf<All>, keyof Union>]?: never }
  : never;
