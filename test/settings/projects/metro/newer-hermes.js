// The last Hermes on npm that runs programs is from 2022. React Native has since gained these.
import { decode, encode } from "base-64";

globalThis.atob = decode;
globalThis.btoa = encode;
