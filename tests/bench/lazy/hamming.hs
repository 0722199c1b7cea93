-- The twin of hamming.cbn.
{-# LANGUAGE BangPatterns #-}
import System.Environment (getArgs)

merge :: [Int] -> [Int] -> [Int]
merge xs@(x : xs') ys@(y : ys')
  | x < y = x : merge xs' ys
  | y < x = y : merge xs ys'
  | otherwise = x : merge xs' ys'
merge _ _ = []

hamming :: Int -> [Int]
hamming seed = numbers
  where
    numbers = seed : merge (times 2) (merge (times 3) (times 5))
    times factor = map (\n -> factor * n) numbers

total :: Int -> Int -> Int -> Int
total _ 0 sum = sum
total index seed sum =
  let !next = (sum + hamming seed !! index) `rem` 1000000007 in total index (seed - 1) next

main :: IO ()
main = do
  [index, seeds] <- map read <$> getArgs
  print (total index seeds 0)
