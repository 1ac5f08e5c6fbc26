/** Makes a cache of one: it gives the last value again for as long as the key stays the same. */
export function rememberLast<Value>(): (key: unknown, make: () => Value) => Value {
  let last: { key: unknown; value: Value } | undefined;
  return (key, make) => {
    if (!last || last.key !== key) last = { key, value: make() };
    return last.value;
  };
}
