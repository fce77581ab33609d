"use client";
import { useEffect, useState } from "react";
import { inMemory } from "../job/in-memory.js";

export function InBrowser() {
  const [report, setReport] = useState("");
  useEffect(() => setReport(`client component ${inMemory()}`), []);
  return <output>{report}</output>;
}
