/** Every dotted path into an object, such as `'server.port'`. Its cost grows with the depth of the object. */
export type Path<T> = {
  [Key in keyof T & string]: T[Key] extends object ? Key | `${Key}.${Path<T[Key]>}` : Key;
}[keyof T & string];

interface Settings {
  server: { port: number; tls: { key: string; certificate: string } };
  log: { level: string; file: { path: string; rotate: { days: number } } };
}

export const used: Path<Settings>[] = ['server.tls.key', 'log.file.rotate.days'];
