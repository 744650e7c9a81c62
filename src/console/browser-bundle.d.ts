/** The bundler turns a browser's entry point into the text of its bundle. */
declare module 'browser:*' {
  const text: string;
  export default text;
}
