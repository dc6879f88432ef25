// What the bundler (ui/bundle.go) can import besides TypeScript.

declare module "shaders/*.glsl" {
  const source: string;
  export default source;
}

declare module "*.css";
