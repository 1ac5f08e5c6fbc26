// The codec packages ship no types. Each module's classes are described where it is used.
declare module "@cornerstonejs/*" {
  const factory: unknown;
  export default factory;
}
